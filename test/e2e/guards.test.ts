import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { page } from "../support/odoo.ts";
import { PATIENTLY } from "../support/patience.ts";
import { base, branchOff, yard } from "../support/shared.ts";

const MANIFEST = "library/__manifest__.py";
const ACCESS = "library/security/ir.model.access.csv";

test("a pull refuses files that Odoo would misread, and an agent cannot lift protection alone", async () => {
  const env_name = "guarded";
  const { repo, env } = await branchOff(env_name);
  const rights = () => yard.value(env_name, "SELECT count(*) FROM ir_model_data WHERE module = 'library'");
  const [before, manifest] = [await rights(), repo.read(MANIFEST)];
  repo.commit({ [MANIFEST]: `\uFEFF${manifest}` });
  expect(await yard.fails("pull_and_apply", { env_name, restart: true })).toMatch(/__manifest__\.py:1: .*BOM/);
  repo.commit({ [MANIFEST]: manifest, [ACCESS]: repo.read(ACCESS).replaceAll(",", ";") });
  expect(await yard.fails("pull_and_apply", { env_name })).toMatch(/access\.csv:1: .*separated by `;`/);
  expect([await rights(), await page(env, "/library/ping")]).toEqual([before, "pong 1"]);

  const agent = await yard.key("guarded-agent");
  await yard.as(agent, "protect_environment", { env_name });
  const refused = await yard.as(agent, "unprotect_environment", { env_name });
  expect(refused).toMatchObject({ code: "ApprovalRequiredError" });
  expect(await yard.as(agent, "delete_environment", { env_name })).toMatchObject({ code: "ProtectedError" });
  await yard.quick("approve_request", { id: /approve_request (\w+)/.exec(refused.error)?.[1] });
  expect(await yard.as(agent, "unprotect_environment", { env_name })).toMatchObject({ result: { protected: false } });
});

test("watching pauses while the folder is on other code, and applies none of it", async () => {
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
  watching.process.kill("SIGINT");
  expect((await watching.done).stdout).not.toContain("Action: upgrade");
});
