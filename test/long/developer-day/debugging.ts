import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "jsonc-parser";
import { expect, test } from "vitest";
import { BIN } from "../../support/cli.ts";
import { attachDebugger } from "../../support/debugger.ts";
import { signIn } from "../../support/odoo.ts";
import { eventually } from "../../support/patience.ts";
import { inTerminal } from "../../support/terminal.ts";
import { BRANCH, day, MODEL, repo, succeeds, yard } from "./project.ts";

const PYRIGHT = fileURLToPath(new URL("../../../node_modules/.bin/pyright", import.meta.url));
const MY_SETTINGS = '{\n  // Mine\n  "python.analysis.extraPaths": ["lib"],\n}\n';

const finish = async () => (await signIn(day.env))("library.item", "action_done", [[1]]);
const lineOf = (path: string, text: string) =>
  repo
    .read(path)
    .split("\n")
    .findIndex((line) => line.includes(text)) + 1;

/** Attaches as VS Code would, with the configuration that `ide vscode` wrote. */
function attach(breakpoints: Record<string, string> = {}) {
  const launch = repo.read(".vscode/launch.json").replace(/\$\{workspaceFolder\}/, repo.path);
  const [configuration] = parse(launch).configurations;
  const lines = Object.entries(breakpoints).map(([path, text]) => [join(repo.path, path), [lineOf(path, text)]]);
  return attachDebugger(configuration.connect.port, configuration, Object.fromEntries(lines));
}

export function debugging() {
  test("with nothing attached, breakpoint() says how to attach and goes on, and that command gives a prompt", async () => {
    repo.write({ [MODEL]: ["self.done = True", "breakpoint()\n        self.done = True"] });
    await succeeds("pull");
    await finish();
    const [, words = ""] =
      /Skipped breakpoint\(\) in \S+item\.py:12.*`branchyard (pdb \S+)`/.exec(await succeeds("logs")) ?? [];

    const terminal = inTerminal(process.execPath, [BIN, ...words.split(" ")], yard.variables);
    await terminal.shows("Waiting for Odoo");
    const request = finish();
    await terminal.shows("(Pdb)");
    terminal.type("self.name = 'Renamed at the prompt'\rnext\rcontinue\r");
    await request;
    expect(await yard.value(BRANCH, "SELECT name FROM library_item WHERE id = 1")).toBe("Renamed at the prompt");

    const cutOff = finish().catch(() => "cut off");
    await terminal.shows(/(\(Pdb\).*){4}/s);
    await succeeds("pull", "--restart");
    await terminal.shows("The process at this prompt has ended");
    expect(await cutOff).toBe("cut off");
  });

  test("ide vscode keeps the user's settings, and lets the editor resolve Odoo's code and the project's", async () => {
    // An edit that cannot be applied is what one may want to debug.
    const broken = ["import models", "import models, absent"] as [string, string];
    repo.write({ ".vscode/settings.json": MY_SETTINGS, "library/__init__.py": broken });
    await succeeds("ide", "vscode");
    repo.write({ "library/__init__.py": [broken[1], broken[0]] });
    const written = [repo.read(".vscode/settings.json"), repo.read(".vscode/launch.json")];
    expect(written[0]).toContain("// Mine");
    await succeeds("ide", "vscode");
    expect([repo.read(".vscode/settings.json"), repo.read(".vscode/launch.json")]).toEqual(written);

    const extraPaths = parse(written[0])["python.analysis.extraPaths"];
    expect(extraPaths).toHaveLength(3);
    const imports =
      "from odoo import fields\nfrom odoo.addons.library.models import item\nfrom odoo.addons.sale import const\n";
    repo.write({
      "../check/pyrightconfig.json": JSON.stringify({ extraPaths }),
      "../check/check.py": `${imports}reveal_type(fields.Char)\nreveal_type(item.LibraryItem)\n`,
    });
    expect(String(execFileSync(PYRIGHT, { cwd: join(repo.path, "../check") }))).toMatch(
      /type\[Char\].*type\[LibraryItem\].*0 errors/s,
    );
  });

  test("one session stops in a request, steps into Odoo, and then stops in a pull's upgrade and after it", async () => {
    const editor = await attach();
    let request = finish();
    let stop = await editor.stop();
    expect(stop.at).toMatchObject({ name: "action_done", path: join(repo.path, MODEL) });
    expect(await stop.evaluate("self._name")).toBe("'library.item'");
    while (stop.at.path === join(repo.path, MODEL)) stop = await stop.stepIn().then(editor.stop);
    expect(
      readFileSync(stop.at.path ?? "", "utf8")
        .split("\n")
        .slice(0, stop.at.line)
        .join("\n"),
    ).toContain("def __set__");
    await stop.resume();
    await request;

    const migration = "library/migrations/19.0.1.1.0/post-migrate.py";
    repo.write({
      [MODEL]: ["breakpoint()\n        self.done = True", "self.done = True"],
      "library/__manifest__.py": ["19.0.1.0.0", "19.0.1.1.0"],
      [migration]: "def migrate(cr, version):\n    cr.execute('SELECT 1')\n",
    });
    await editor.setBreakpoints(join(repo.path, migration), [2]);
    await editor.setBreakpoints(join(repo.path, MODEL), [lineOf(MODEL, "self.done = True")]);
    const pull = succeeds("pull");
    stop = await editor.stop();
    expect([stop.at.name, await stop.evaluate("version")]).toEqual(["migrate", "'19.0.1.0.0'"]);
    await stop.resume();
    await pull;

    request = finish();
    expect((await editor.stop()).at).toMatchObject({ name: "action_done", line: 12 });
    // Leaving at a breakpoint must not leave Odoo stopped.
    await editor.detach();
    await request;
  });

  test("Ctrl-C ends the wait for a debugger, and work that queues behind it is told what it waits for", async () => {
    const run = inTerminal(process.execPath, [BIN, "test", "--debug"], yard.variables, repo.path);
    await run.shows("Wait for a debugger");
    const pull = inTerminal(process.execPath, [BIN, "pull"], yard.variables, repo.path);
    await pull.shows(/run_odoo_tests is running\. `branchyard call cancel_job \w+`/);
    run.type("\x03");
    expect([await run.exitCode, await pull.exitCode]).toEqual([130, 0]);
    expect((await yard.quick("get_environment_info", { env_name: BRANCH })).shortcuts_off).toHaveLength(1);
  });

  test("test --debug waits for the editor, stops in a test beside the server, and names a misspelt tag", async () => {
    const run = yard.start(["test", "--debug", "--no-upgrade", "--tags", "test_done,TestIten"], { cwd: repo.path });
    await run.sees(/Wait for a debugger to attach to 127\.0\.0\.1:\d+/);
    const editor = await attach({ "library/tests/test_item.py": "item.action_done()" });
    const stop = await editor.stop();
    expect([stop.at.name, await stop.evaluate("item.name")]).toEqual(["test_done", "'First'"]);
    const mainThreads = async () => (await editor.threads()).filter((name) => name === "MainThread");
    expect(await mainThreads()).toHaveLength(2);
    await stop.resume();
    expect(await run.done).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Passed: 1 test"),
      stderr: expect.stringContaining("No test matches these tags: TestIten."),
    });
    await eventually(mainThreads).toHaveLength(1);
    repo.commit({});
  });
}
