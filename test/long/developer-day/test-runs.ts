import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BIN } from "../../support/cli.ts";
import { scratchFolder } from "../../support/repo.ts";
import { inTerminal } from "../../support/terminal.ts";
import { MODEL, repo, succeeds, verb, yard } from "./project.ts";

const TOUR = `import { registry } from "@web/core/registry";

registry.category("web_tour.tours").add("finish", {
    steps: () => [
        { trigger: "button[name=action_done]", run: "click" },
        { trigger: "div[name=done] input:checked", timeout: 5000 },
    ],
});
`;
const TOUR_TEST = `from odoo.tests import HttpCase, tagged

@tagged("post_install", "-at_install")
class TestTour(HttpCase):
    def test_tour(self):
        item = self.env["library.item"].create({"name": "Toured"})
        print("made <an> item")
        self.start_tour(f"/odoo/action-library.item_action/{item.id}", "finish", login="admin")
`;
const HOOT_TEST =
  'import { expect, test } from "@odoo/hoot";\n\ntest("adds", () => {\n    expect(1 + 1).toBe(2);\n});\n';
const ASSETS = `"assets": {"web.assets_tests": ["library/static/tests/tour.js"], "web.assets_unit_tests": ["library/static/tests/*.test.js"]},`;

export function testRuns() {
  test("a tour gets a browser, stops in the terminal at a breakpoint, and keeps the screenshot of its failure", async () => {
    repo.write({
      "library/__manifest__.py": ['"demo":', `${ASSETS}\n    "demo":`],
      "library/static/tests/tour.js": TOUR,
      "library/static/tests/sum.test.js": HOOT_TEST,
      "library/tests/test_tour.py": TOUR_TEST,
      "library/tests/__init__.py": "from . import test_item, test_tour\n",
      [MODEL]: ["self.done = True", "breakpoint()\n        self.done = False"],
    });
    const out = scratchFolder();
    const options = [
      "--tags",
      "TestTour.test_tour",
      "--junit",
      join(out, "junit.xml"),
      "--screenshots",
      join(out, "pictures"),
    ];
    const run = inTerminal(process.execPath, [BIN, "test", ...options], yard.variables, repo.path);
    await run.shows(/action_done\(\).*\(Pdb\) /s);
    run.type("p self.name * 2\r");
    await run.shows("TouredToured");
    run.type("c\r");
    await run.shows(
      /Failed: 1 test, 1 failed.*input:checked.*Traceback.*test_tour\.py", line 8.*Output:\s+made <an> item.*Screenshot: /s,
    );
    await run.shows("A test's clock goes on at a breakpoint");
    expect(await run.exitCode).toBe(1);

    expect(readFileSync(join(out, "junit.xml"), "utf8")).toMatch(
      /<testcase classname="library\.TestTour" name="test_tour" time="[\d.]+"><failure .*made &#60;an&#62; item/s,
    );
    const [picture] = readdirSync(join(out, "pictures"));
    expect(String(readFileSync(join(out, "pictures", picture)).subarray(1, 4))).toBe("PNG");
  });

  test("a tour whose script is broken fails with the browser's error, and a warning names the file", async () => {
    repo.write({ "library/static/tests/tour.js": `${TOUR}finish(;\n` });
    const junit = join(scratchFolder(), "junit.xml");
    // The pictures cannot be saved where the report is, which must not cost the report its cases.
    const files = ["--junit", junit, "--screenshots", junit];
    const { stdout, stderr } = await verb(["test", ".", "--tags", "TestTour", ...files], {
      cwd: join(repo.path, "library/tests"),
    });
    repo.write({ "library/static/tests/tour.js": TOUR });
    expect(stdout).toMatch(/The page failed before it was ready.*SyntaxError.*Screenshot: /s);
    expect(stderr).toContain("library/static/tests/tour.js:9: Unexpected token");
    expect(stderr).toContain(`Cannot use ${junit}`);
    expect(readFileSync(junit, "utf8")).toContain('name="test_tour"');
  });

  test("a run includes a new module and every --tags, and warns of a test file that is not imported", async () => {
    await succeeds("scaffold", "annex");
    repo.write({
      "annex/tests/test_item.py": ["assertTrue", "assertFalse"],
      "annex/tests/test_forgotten.py": repo.read("annex/tests/test_item.py"),
    });
    const { code, stdout, stderr } = await verb([
      "test",
      "--isolated",
      "--tags",
      "/annex",
      "--tags",
      "/library:TestItem",
    ]);
    repo.write({ annex: null });
    expect({ code, stdout }).toEqual({
      code: 1,
      stdout: expect.stringMatching(/^Failed: 2 tests.*annex.tests.test_item/s),
    });
    expect(stderr.match(/^Warning: The tests in \S+/gm)).toEqual([
      "Warning: The tests in annex/tests/test_forgotten.py",
    ]);
  });

  test("a report says why no test ran, and its path must be a file's", async () => {
    const out = scratchFolder();
    await verb(["test", "libary", "--junit", join(out, "junit.xml")]);
    expect(readFileSync(join(out, "junit.xml"), "utf8")).toContain("There is no module &#34;libary&#34;");
    expect((await verb(["test", "--junit", out])).stderr).toContain(`Cannot use ${out}, as it is a folder.`);
  });

  test("once corrected, the changed module's Python, tour and JavaScript tests pass, with coverage and a streamed log", async () => {
    repo.write({
      [MODEL]: [
        "breakpoint()\n        self.done = False",
        "self.done = True\n\n    def unused(self):\n        return 1",
      ],
    });
    const { code, stdout, stderr } = await verb(["test", "--changed", "--coverage", "-v", "--json"]);
    expect(code, stderr).toBe(0);
    expect(stderr).toMatch(/Changed since .*: library\..*Starting TestItem\.test_done/s);
    expect(stderr).toMatch(/HOOT.* Passed 1 tests/i);
    const { cases, coverage } = JSON.parse(stdout);
    expect(cases.map(({ test, status }) => `${test} ${status}`)).toEqual([
      "TestItem.test_done passed",
      "TestTour.test_tour passed",
      "TestJavaScript.test_hoot passed",
    ]);
    expect(coverage.files).toContainEqual({ path: MODEL, statements: 10, missed: 1, percent: 90, missed_lines: "15" });
    expect(coverage.files.filter(({ path }) => path.includes("tests"))).toEqual([]);
    repo.commit({});
  });
}
