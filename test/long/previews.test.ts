import { renameSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { FakeGitHub, receiver } from "../support/forge.ts";
import { viaRouter } from "../support/odoo.ts";
import { PATIENTLY } from "../support/patience.ts";
import { manifest, Repo } from "../support/repo.ts";
import { Yard } from "../support/yard.ts";

const NOTE = "/note/static/note.txt";
const repo = Repo.create({
  "note/__init__.py": "",
  "note/__manifest__.py": manifest("Note"),
  "note/static/note.txt": "main",
  "note/tests/__init__.py": "from . import test_note\n",
  "note/tests/test_note.py": `from odoo.tests import TransactionCase

class TestNote(TransactionCase):
    def test_installed(self):
        self.assertEqual(self.env.ref("base.module_note").name, "note")
`,
});
const repo_url = repo.path;
const SETTINGS = '[automation]\nallow_private_targets = ["127.0.0.1"]\n';
const yard = new Yard().configure(`${SETTINGS}[limits]\nidle_minutes = 0.05\n`);
const forge = new FakeGitHub(yard, repo);
const api = await forge.serveApi();
const listener = await receiver(() => [200]);
let clean: string[];

const preview = async (name: string) =>
  (await yard.quick("list_previews", { include_removed: true })).previews.find(({ env_name }) => env_name === name);
const becomes = (name: string, wanted: object) => expect.poll(() => preview(name), PATIENTLY).toMatchObject(wanted);
const served = async (name: string) =>
  (await viaRouter((await yard.quick("get_environment_info", { env_name: name })).url + NOTE)).body;
const environments = async () => (await yard.quick("list_environments")).environments;

function commitTo(branch: string, note: string) {
  repo.git("checkout", ...(repo.git("branch", "--list", branch) ? [branch] : ["-b", branch, "main"]));
  const commit = repo.commit({ "note/static/note.txt": note });
  repo.git("checkout", "main");
  return commit;
}

async function expectNothingLeft() {
  await expect.poll(() => yard.inventory(), PATIENTLY).toEqual(clean);
  expect([await environments(), (await yard.quick("list_previews")).previews]).toEqual([[], []]);
}

beforeAll(async () => {
  await yard.call("init_template", { template_name: "note", modules: "note", repo_url });
  const connected = await yard.call("set_git_webhook", { repo_url, secret: forge.secret, template_name: "note" });
  expect(connected).toMatchObject({ secret: forge.secret, url: expect.stringMatching(/\/hooks\/github$/) });
  await yard.quick("create_webhook", { name: "all", webhook_url: listener.url });
  clean = await yard.inventory();
});
afterAll(() => yard.destroy().finally(() => [api.close(), listener.close()]));

test("a pull request is opened, pushed to, left idle, visited and closed, and leaves nothing", async () => {
  commitTo("feature/one", "first");
  const opened = forge.change("opened", 1, "feature/one");
  for (const secret of ["", "wrong"])
    expect(await forge.send("pull_request", opened, { secret })).toBe("AuthenticationError");
  expect(await forge.send("pull_request", opened, { id: "once" })).toBe("accepted");
  expect(await forge.send("pull_request", opened, { id: "once" })).toBe("duplicate");
  await becomes("feature/one", { status: "ready" });
  expect(await served("feature/one")).toBe("first");

  const newest = ["a", "b", "c"].map((note) => commitTo("feature/one", note)).at(-1);
  await Promise.all([1, 2, 3].map(() => forge.push("refs/heads/feature/one")));
  await becomes("feature/one", { status: "ready", served_commit: newest });
  const { deployments } = await yard.quick("list_deployments", { env_name: "feature/one" });
  expect(deployments.map(({ trigger }) => trigger)).toEqual(["pull", "create"]);

  await expect.poll(async () => (await environments())[0].status, PATIENTLY).toBe("stopped");
  expect(await served("feature/one")).toBe("c");

  await yard.sql("feature/one", "UPDATE res_company SET name = 'Kept'");
  repo.git("branch", "--move", "feature/one", "feature/uno");
  await forge.send("delete", { ref: "feature/one", ref_type: "branch" });
  await becomes("feature/one", { status: "ready", branch: "feature/uno" });
  expect(await environments()).toMatchObject([{ env_name: "feature/one", git_branch: "feature/uno" }]);
  expect(await yard.value("feature/one", "SELECT name FROM res_company")).toBe("Kept");

  await forge.pull("closed", 1, "feature/uno");
  await expectNothingLeft();
  expect(await forge.send("pull_request", opened)).toBe("accepted");
  await yard.quick("poll_repository", { repo_url });
  expect(await preview("feature/one")).toMatchObject({ status: "removed", reason: "The pull request was closed." });

  await expect
    .poll(() => [...new Set(listener.requests.map(({ body }) => JSON.parse(body).event))].sort(), PATIENTLY)
    .toEqual([
      "deploy.completed",
      "deploy.started",
      "environment.created",
      "environment.deleted",
      "environment.status_changed",
      "preview.ready",
      "preview.removed",
    ]);
});

test("a killed service carries on, and Git alone shows a merge whose webhook was lost", async () => {
  commitTo("two", "second");
  await forge.pull("opened", 2, "two");
  await expect.poll(async () => (await yard.traces("-two")).length, PATIENTLY).toBeGreaterThan(0);
  yard.killService();
  await yard.configure(SETTINGS).call("list_previews");
  await becomes("two", { status: "ready" });

  renameSync(repo_url, `${repo_url}-away`);
  const { poll_error } = await yard
    .quick("set_git_webhook", { repo_url })
    .finally(() => renameSync(`${repo_url}-away`, repo_url));
  expect(poll_error).toContain("Git cannot read");
  expect(await preview("two")).toMatchObject({ status: "ready" });
  expect(await served("two")).toBe("second");

  repo.git("merge", "--no-ff", "two");
  await yard.quick("poll_repository", { repo_url });
  await becomes("two", { reason: "The pull request was merged." });
  yard.killService();
  await yard.call("list_previews");
  await expectNothingLeft();
});

test("a fork runs only the approved commit, and with a token the forge gets statuses and shows a lost close", async () => {
  const pushToFork = (note: string) => {
    const commit = commitTo("elsewhere", note);
    repo.git("update-ref", "refs/pull/3/head", commit);
    repo.git("branch", "-D", "elsewhere");
    return commit;
  };
  const reviewed = pushToFork("reviewed");
  const withToken = { repo_url, token: forge.token, api_url: api.url, test_modules: "note" };
  expect(await yard.quick("set_git_webhook", withToken)).toMatchObject({ has_token: true, secret: forge.secret });
  forge.change("closed", 2, "two", { merged: true });
  await forge.pull("opened", 3, "main", { fork: true });
  await expect.poll(() => forge.statuses.at(-1), PATIENTLY).toMatchObject({ commit: reviewed, state: "pending" });
  expect([(await preview("pr-3")).status, await environments()]).toEqual(["awaiting_approval", []]);

  await yard.quick("approve_preview", { env_name: "pr-3", commit: reviewed });
  await expect
    .poll(() => forge.statuses.at(-1), PATIENTLY)
    .toMatchObject({ context: "branchyard/tests", state: "success", description: "1 test passed." });
  expect(forge.statuses).toContainEqual(
    expect.objectContaining({ state: "success", target_url: (await preview("pr-3")).url }),
  );

  const unseen = pushToFork("unseen");
  await forge.pull("synchronize", 3, "main", { fork: true });
  await becomes("pr-3", { status: "awaiting_approval", commit: unseen });
  await expect(yard.quick("approve_preview", { env_name: "pr-3", commit: reviewed })).rejects.toThrow(
    `is at ${unseen}`,
  );
  await yard.quick("pull_and_apply", { env_name: "pr-3" });
  expect(await served("pr-3")).toBe("reviewed");

  forge.change("closed", 3, "main", { fork: true });
  await yard.quick("set_git_webhook", { repo_url, poll_seconds: 1, test_modules: [] });
  await expectNothingLeft();
  const records =
    JSON.stringify([await yard.quick("search_audit_log"), await yard.quick("list_jobs")]) + yard.serviceLog;
  for (const secret of [forge.token, forge.secret, listener.url]) expect(records).not.toContain(secret);
});

test("polling previews a branch, and removes neither a hand-made environment of its name nor a protected one", async () => {
  commitTo("demo/x", "by hand");
  await yard.quick("create_environment", { branch: "demo/x", template_name: "note" });
  const tested = commitTo("demo/x", "tested");
  await yard.quick("set_git_webhook", { repo_url, branches: "demo/*", poll_seconds: 0 });
  const env_name = "demo/x-preview";
  await becomes(env_name, { status: "ready", served_commit: tested });

  commitTo("demo/x", "untested");
  await yard.quick("promote_environment", { source_env: env_name, env_name: "demo/x" });
  expect(await served("demo/x")).toBe("tested");

  await yard.quick("protect_environment", { env_name });
  repo.git("branch", "-D", "demo/x");
  await yard.quick("poll_repository", { repo_url });
  expect(await preview(env_name)).toMatchObject({ status: "kept", reason: "The branch was deleted." });
  await yard.quick("unprotect_environment", { env_name });
  await becomes(env_name, { status: "removed" });
  expect((await environments()).map((each) => each.env_name)).toEqual(["demo/x"]);
});

test("a preview is removed when its lifetime runs out, and stays away until the next push", async () => {
  await yard.text("service", "stop");
  commitTo("demo/brief", "brief");
  await yard.configure(`${SETTINGS}preview_lifetime_hours = 0.0001\n`).call("poll_repository", { repo_url });
  await becomes("demo/brief", { status: "removed", reason: expect.stringContaining("lifetime") });
  await yard.quick("poll_repository", { repo_url });
  expect((await preview("demo/brief")).status).toBe("removed");
  commitTo("demo/brief", "again");
  await yard.quick("poll_repository", { repo_url });
  expect((await preview("demo/brief")).status).toBe("deploying");
  await yard.quick("delete_git_webhook", { repo_url });
  await expect.poll(() => preview("demo/brief"), PATIENTLY).toBeUndefined();
  expect((await environments()).map((each) => each.env_name)).toEqual(["demo/x"]);
});
