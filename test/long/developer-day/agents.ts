import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { connectAgent } from "../../support/mcp.ts";
import { Repo } from "../../support/repo.ts";
import { BRANCH, repo, yard } from "./project.ts";

/** Its text does not show that it needs a browser, so the first run has to find out. */
const FAILING_TEST = `from odoo.tests import HttpCase, tagged

@tagged("post_install", "-at_install")
class TestPage(HttpCase):
    def test_page(self):
        getattr(self, "browser_js")("/web/static/img/logo.png", "console.error('Not yet')")
`;

/** The client waits with no request under way, as it does on a busy machine. */
const SLOW_SCRIPT = `import { registry } from "@web/core/registry";
console.error("Noise from the worktree");
const delay = location.pathname.endsWith("item_action") ? 3000 : 0;
registry.category("services").add("slow", { start: () => new Promise((resolve) => setTimeout(resolve, delay)) });
`;

export function agents() {
  test("in a worktree of an unpushed branch, an agent creates, sees a page and a failure as pictures, and gets to green", async () => {
    const worktree = new Repo(join(dirname(repo.path), "agent"));
    repo.git("worktree", "add", "-b", "agent/work", worktree.path);
    worktree.write({
      "library/__manifest__.py": ['"assets": {', '"assets": {"web.assets_backend": ["library/static/src/noisy.js"], '],
      "library/static/src/noisy.js": SLOW_SCRIPT,
      "library/tests/test_tour.py": FAILING_TEST,
    });
    const agent = await connectAgent(yard, "stdio", "", worktree.path);
    expect(agent.client.getInstructions()).toContain(worktree.path);
    const { env_name, ...env } = await agent.call("create_environment", { network: "sealed" });
    expect({ env_name, ...env }).toMatchObject({
      env_name: "agent/work",
      template_name: "my shop-19.0",
      local_path: worktree.path,
    });

    const picture = { type: "image", mimeType: "image/png", data: expect.stringMatching(/^iVBOR/) };
    const page = await agent.attempt("take_screenshot", {
      env_name,
      path: "/odoo/action-library.item_action",
      as_user: "demo",
    });
    expect(page.result).toMatchObject({ login: "demo", status: 200, title: expect.stringContaining("Items") });
    expect(page.result.console_errors).toContain("Noise from the worktree");
    expect(page.result).toMatchObject({ dialogs: [], failed_calls: [] });
    const mistyped = await agent.call("take_screenshot", { env_name, path: "/odoo/action-library.itme_action" });
    expect(mistyped.failed_calls).toEqual([expect.stringMatching(/^.web.action.load: .*library.itme_action/)]);
    const refused = await agent.call("take_screenshot", { env_name, path: "/odoo/settings", as_user: "demo" });
    expect(refused.dialogs).toEqual([expect.stringContaining("Access Error")]);
    expect(page.content).toContainEqual(picture);

    const tests = { env_name, modules: ["library"], test_tags: "TestPage", upgrade: false };
    const red = await agent.attempt("run_odoo_tests", tests);
    expect(red).toMatchObject({ isError: true, text: expect.stringContaining("Not yet") });
    expect(red.content).toContainEqual(picture);
    worktree.write({ "library/tests/test_tour.py": ["console.error('Not yet')", "console.log('test successful')"] });
    expect(await agent.call("run_odoo_tests", tests)).toMatchObject({ passed: true, ran: 1 });
    expect((await agent.call("list_outbound", { env_name })).outbound).toEqual([]);
  });

  test("a key that may only create environments can do so in a checkout", async () => {
    const { token } = await yard.quick("create_api_key", { name: "creates", allow: "create_environment" });
    const agent = await connectAgent(yard, "stdio", token, repo.path);
    expect(await agent.call("create_environment", { branch: BRANCH })).toMatchObject({ env_name: BRANCH });
  });
}
