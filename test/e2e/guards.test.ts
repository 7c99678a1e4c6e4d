import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { findFreePort } from "../../server/support/ports.ts";
import { connectAgent } from "../support/mcp.ts";
import { page } from "../support/odoo.ts";
import { PATIENTLY } from "../support/patience.ts";
import type { Changes } from "../support/repo.ts";
import { base, branchOff, yard } from "../support/shared.ts";

const MANIFEST = "library/__manifest__.py";
const ACCESS = "library/security/ir.model.access.csv";

test("a pull refuses files that Odoo would misread, and their records stay", async () => {
  const env_name = "misread";
  const { repo, env } = await branchOff(env_name);
  const records = () => yard.value(env_name, "SELECT count(*) FROM ir_model_data WHERE module = 'library'");
  const [before, good, manifest, access] = [await records(), repo.head, repo.read(MANIFEST), repo.read(ACCESS)];
  const cases: [Changes, RegExp][] = [
    [{ [MANIFEST]: `\uFEFF${manifest}` }, /__manifest__\.py:1: .*BOM/],
    [{ [MANIFEST]: Buffer.from(`\uFEFF${manifest}`, "utf16le") }, /__manifest__\.py:1: .*UTF-16/],
    [{ [ACCESS]: access.replaceAll(",", ";") }, /access\.csv:1: .*separated by `;`/],
    [{ [ACCESS]: access.replaceAll(",", "\t") }, /access\.csv:1: .*separated by a tab/],
    [{ [ACCESS]: `sep=,\r\n${access}` }, /access\.csv:1: .*`sep=,` line/],
    [{ [ACCESS]: access.replace("id,", "ID,") }, /access\.csv:1: .*"ID" is not spelled `id`/],
  ];
  for (const [changes, cause] of cases) {
    repo.git("reset", "--hard", good);
    repo.commit(changes);
    expect(await yard.fails("pull_and_apply", { env_name, restart: true })).toMatch(cause);
  }
  expect([await records(), await page(env, "/library/ping")]).toEqual([before, "pong 1"]);
});

test("a token in a repository's address reaches no answer, audit entry, job or log", async () => {
  const secret = "s3cr3t-in-url";
  const logins = [`me:${secret}${"x".repeat(400)}`, `me:${secret}/${secret}`, `me:${secret}@${secret}`, secret];
  const port = await findFreePort([]);
  const token = await yard.key("pastes-tokens", { role: "admin" });
  const seen: unknown[] = [];
  for (const login of logins)
    seen.push(await yard.as(token, "setup_repo_auth", { repo_url: `http://${login}@127.0.0.1:${port}/acme/shop.git` }));
  expect(seen).toMatchObject(logins.map(() => ({ ok: false })));
  const { entries } = await yard.quick("search_audit_log", { key: "pastes-tokens" });
  expect(entries.map((entry) => entry.arguments.repo_url)).toEqual(
    logins.map(() => `http://***@127.0.0.1:${port}/acme/shop.git`),
  );
  seen.push(entries, await yard.quick("list_jobs", { limit: 200 }), yard.serviceLog);
  expect(JSON.stringify(seen)).not.toContain(secret);
});

test("an agent cannot lift protection alone, by a call or over MCP", async () => {
  const env_name = "guarded";
  await branchOff(env_name);
  const agent = await yard.key("guarded-agent");
  await yard.as(agent, "protect_environment", { env_name });
  const refused = await yard.as(agent, "unprotect_environment", { env_name });
  expect(refused).toMatchObject({ code: "ApprovalRequiredError" });
  const overMcp = await connectAgent(yard, "http", agent);
  expect((await overMcp.attempt("unprotect_environment", { env_name })).text).toContain("ApprovalRequiredError");
  expect(await yard.as(agent, "delete_environment", { env_name })).toMatchObject({ code: "ProtectedError" });
  await yard.quick("approve_request", { id: /approve_request (\w+)/.exec(refused.error)?.[1] });
  expect(await yard.as(agent, "unprotect_environment", { env_name })).toMatchObject({ result: { protected: false } });
});

test("watching pauses while the folder is on other code, and applies none of it until the user pulls", async () => {
  const env_name = "switched";
  const repo = base.fork("slow-to-check-out", {
    "library/models/book.py": ["    pages =", "    year = fields.Integer()\n    pages ="],
    "zz.slow": "Git writes this file last.",
  });
  repo.git("switch", "--create", env_name, "HEAD~");
  repo.git("config", "filter.slow.smudge", "sleep 2; cat");
  writeFileSync(join(repo.path, ".git/info/attributes"), "*.slow filter=slow\n");
  chmodSync(repo.path, 0o755);
  const watching = yard.start(["up", "--watch", "--template", "library"], { cwd: repo.path });
  onTestFinished(async () => {
    watching.process.kill();
    await yard.run(["rm", env_name]);
  });
  // A pull that Git interrupts is cancelled, and may restart Odoo.
  const idle = async () => {
    await sleep(1000);
    const busy = async () =>
      (await yard.quick("list_jobs")).jobs.some((job) => job.subject === `environment:${env_name}` && !job.finished_at);
    await expect.poll(busy, PATIENTLY).toBe(false);
  };
  const applies = async (old: string, text: string) => {
    await idle();
    repo.commit({ "library/views/templates.xml": [old, text] });
    await watching.sees(/Action: refresh.*Deployment \d+:/s);
    await idle();
  };
  await watching.sees(/Watching /);
  await applies("Welcome, reader", "First");

  repo.git("switch", "slow-to-check-out");
  await watching.sees(/Paused: the folder is on slow-to-check-out.*git switch switched.*branchyard pull/s);
  repo.git("switch", "--detach");
  await watching.sees(/Paused: the folder is on commit \w{8}/);
  repo.git("switch", env_name);
  await watching.sees(/Watching switched again/);
  await idle();

  repo.git("merge", "--no-commit", "--no-ff", "slow-to-check-out");
  await watching.sees(/Paused: a merge is under way/);
  repo.git("merge", "--abort");
  await watching.sees(/Watching switched again/);
  await applies("First", "Second");
  expect(
    await yard.value(env_name, "SELECT count(*) FROM ir_model_fields WHERE model = 'library.book' AND name = 'year'"),
  ).toBe(0);

  // The user's own pull moves the watch to the other branch.
  repo.git("switch", "slow-to-check-out");
  await watching.sees(/Paused: the folder is on slow-to-check-out/);
  expect(await yard.text("pull", env_name)).toContain("Action: upgrade");
  await watching.sees(/Watching slow-to-check-out again/);
  await applies("Welcome, reader", "Third");
  const env = await yard.quick("get_environment_info", { env_name });
  expect([env.git_branch, await page(env, "/library/welcome")]).toEqual([
    "slow-to-check-out",
    expect.stringContaining("Third"),
  ]);
  watching.process.kill("SIGINT");
  expect((await watching.done).stdout).not.toContain("Action: upgrade");
});

test("a create only warns about the broken manifest of a module that is not installed", async () => {
  const { repo, env } = await branchOff("half-written", { "draft/__manifest__.py": "\uFEFF{}" });
  expect(env.warnings).toEqual([expect.stringMatching(/draft.*BOM/)]);
  repo.commit({ "library/views/templates.xml": ["Welcome, reader", "Hello"] });
  expect(await yard.quick("pull_and_apply", { env_name: "half-written" })).toMatchObject({ action: "refresh" });
});
