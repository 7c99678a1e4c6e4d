import { createHmac } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { FakeGitHub, receiver } from "../support/forge.ts";
import { PATIENTLY } from "../support/patience.ts";
import { Repo } from "../support/repo.ts";
import { Yard } from "../support/yard.ts";

const repo = Repo.create({ "README.md": "Shop" });
const repo_url = repo.path;
const yard = new Yard().configure(`[automation]
allow_private_targets = ["127.0.0.1"]
webhook_retry_seconds = [0, 0, 0, 0, 0, 0]
webhook_pause_after = 4
`);
const forge = new FakeGitHub(yard, repo);

const rule = (name: string, trigger: string, rest: object = {}) =>
  yard.quick("create_rule", { name, trigger, tool: "list_environments", ...rest });
const runs = async (name?: string) => (await yard.quick("list_rule_runs", { name })).runs;
const lastRun = (name: string, wanted: object) =>
  expect.poll(async () => (await runs(name))[0], PATIENTLY).toMatchObject(wanted);

const { as, key } = yard;

beforeAll(() => yard.call("set_git_webhook", { repo_url, secret: forge.secret, pull_requests: false }));
afterAll(() => yard.destroy());

describe("rules", () => {
  test("a push runs them once and by priority, and the history says why others were skipped", async () => {
    await rule("late", "push", { priority: 200, cooldown_minutes: 60 });
    await rule("early", "push", { priority: 1, include_paths: "*.py", exclude_paths: "docs/*" });
    await rule("releases", "push", { branches: "release/*" });
    await rule("awake", "push", {
      tool: "pull_and_apply",
      arguments: { env_name: "{{branch}}" },
      require_status: "running",
    });
    const commit = repo.commit({ "shop/models.py": "" });
    await forge.push("refs/heads/main");
    await lastRun("late", { status: "completed", commit, actor: "ada" });
    await forge.push("refs/heads/main");
    await yard.quick("poll_repository", { repo_url });
    expect((await runs()).reverse().map(({ rule, status, reason }) => [rule, reason ?? status])).toEqual([
      ["early", "completed"],
      ["releases", "The branch main matches none of release/*."],
      ["awake", '"main" does not exist, and the rule needs it running.'],
      ["late", "completed"],
    ]);
    expect((await runs("early"))[0].finished_at <= (await runs("late"))[0].started_at).toBe(true);

    repo.commit({ "docs/conf.py": "" });
    await yard.quick("poll_repository", { repo_url });
    await lastRun("early", { status: "skipped", reason: "Only excluded paths changed." });
    await lastRun("late", { status: "skipped", reason: expect.stringContaining("cooldown") });
    for (const name of ["late", "early", "releases", "awake"]) await yard.quick("delete_rule", { name });
  });

  test("tags, pull requests and schedules trigger them, and a fork's run waits for a person", async () => {
    await rule("tagged", "tag_push", { tags: "v*", tool: "search_audit_log", arguments: { tool: "{{tag}}" } });
    for (const trigger of ["pr_open", "pr_merge", "pr_close"])
      await rule(trigger, trigger, { target_branches: "main" });
    await rule("often", "schedule", { cron: "* * * * * *" });
    repo.git("tag", "--annotate", "--message", "Release", "v1");
    await forge.push("refs/tags/v1");
    await lastRun("tagged", { status: "completed", tag: "v1", commit: repo.head });

    repo.git("branch", "topic");
    await forge.pull("opened", 1, "topic");
    await forge.pull("closed", 1, "topic", { merged: true });
    await lastRun("pr_open", { status: "completed", pull_request: 1 });
    await lastRun("pr_merge", { status: "completed", branch: "topic" });
    expect(await runs("pr_close")).toEqual([]);

    repo.git("update-ref", "refs/pull/2/head", "HEAD");
    await forge.pull("opened", 2, "staging", { fork: true });
    await lastRun("pr_open", { status: "pending_approval", reason: "The pull request is from a fork." });
    await yard.quick("reject_rule_run", { id: (await runs("pr_open"))[0].id });
    await lastRun("pr_open", { status: "rejected", decided_by: "owner" });
    await lastRun("often", { status: "completed", trigger: "schedule" });
    await yard.quick("delete_rule", { name: "often" });
    expect((await yard.quick("list_previews")).previews).toEqual([]);
  });

  test("an approval covers the rule as it was, and repeated failure pauses it", async () => {
    await rule("gated", "manual", { require_approval: true, max_failures: 1 });
    const waiting = await yard.quick("run_rule", { name: "gated" });
    expect(waiting.status).toBe("pending_approval");
    await yard.quick("update_rule", { name: "gated", tool: "stop_environment", arguments: { env_name: "nothing" } });
    await yard.quick("approve_rule_run", { id: waiting.id });
    await lastRun("gated", { status: "skipped", reason: "The rule was changed while this run waited." });

    await yard.quick("approve_rule_run", { id: (await yard.quick("run_rule", { name: "gated" })).id });
    await lastRun("gated", { status: "failed", reason: expect.stringContaining('no environment "nothing"') });
    await expect(yard.quick("run_rule", { name: "gated" })).rejects.toThrow("paused after 1 failure");
    expect(await yard.quick("update_rule", { name: "gated", enabled: true })).toMatchObject({ paused_reason: null });
  });

  test("they have their author's rights as those are now, and cannot start each other", async () => {
    const [agent, person] = [
      await key("bot", { role: "agent" }),
      await key("ada", { role: "person", deny: "delete_environment" }),
    ];
    const harmless = { name: "hers", trigger: "manual", tool: "list_environments" };
    const deleting = { ...harmless, tool: "delete_environment", arguments: { env_name: "x" } };
    expect((await as(agent, "create_rule", harmless)).code).toBe("ForbiddenError");
    expect((await as(person, "create_rule", deleting)).code).toBe("ForbiddenError");
    await expect(rule("loop", "manual", { tool: "run_rule", arguments: { name: "loop" } })).rejects.toThrow(
      "for a person",
    );

    expect((await as(person, "create_rule", harmless)).result.author).toBe("ada");
    expect((await yard.quick("run_rule", { name: "hers" })).status).toBe("completed");
    await yard.quick("revoke_api_key", { name: "ada" });
    expect((await yard.run(["call", "run_rule", "hers"])).stdout).toContain('The key "ada"');
  });
});

describe("outgoing webhooks", () => {
  const deliveries = async (name: string) => (await yard.quick("list_webhook_deliveries", { name })).deliveries;
  beforeAll(() => rule("noise", "manual"));

  test("are signed, and retried across a restart", async () => {
    let status = 500;
    const target = await receiver(() => [status]);
    const webhook_url = `${target.url}/services/hidden-path`;
    await yard.quick("create_webhook", { name: "ci", webhook_url, events: "automation_rule.completed" });
    await yard.quick("run_rule", { name: "noise" });
    await expect.poll(() => deliveries("ci"), PATIENTLY).toMatchObject([{ status: "retrying", status_code: 500 }]);
    const { secret } = await yard.quick("rotate_webhook_secret", { name: "ci" });
    yard.killService();
    status = 204;
    expect(await yard.text("call", "list_webhooks", "--json")).not.toContain("hidden-path");
    await expect.poll(() => deliveries("ci"), PATIENTLY).toMatchObject([{ status: "delivered" }]);

    const { body, headers } = target.requests.at(-1) ?? {};
    expect(headers["x-branchyard-signature"]).toBe(`sha256=${createHmac("sha256", secret).update(body).digest("hex")}`);
    expect(body).toBe(target.requests[0].body);
    expect(JSON.parse(body)).toMatchObject({ event: "automation_rule.completed", data: { rule_name: "noise" } });
    expect(await yard.quick("test_webhook", { name: "ci" })).toMatchObject({ success: true, status_code: 204 });
    await yard.quick("delete_webhook", { name: "ci" });
    target.close();
  });

  test("follow no redirect, pause after repeated failure, and catch up when resumed", async () => {
    let moved = true;
    const target = await receiver(() => (moved ? [307, {}, { Location: "/elsewhere" }] : [200]));
    await yard.quick("create_webhook", { name: "chat", webhook_url: target.url, format: "slack" });
    for (let count = 0; count < 2; count++) await yard.quick("run_rule", { name: "noise" });
    await expect
      .poll(async () => (await yard.quick("list_webhooks")).webhooks, PATIENTLY)
      .toMatchObject([{ enabled: false, paused_reason: expect.stringContaining("4 failed attempts") }]);
    expect(target.requests.map(({ url }) => url.pathname)).toEqual(["/", "/", "/", "/"]);

    moved = false;
    await yard.quick("update_webhook", { name: "chat", enabled: true });
    await expect
      .poll(async () => [...new Set((await deliveries("chat")).map(({ status }) => status))], PATIENTLY)
      .toEqual(["delivered"]);
    target.close();
  });
});

// Here, as the budget is per address and home, and other files would run into it in the shared one.
test("wrong tokens are slowed down, and a right one still passes", async () => {
  const token = await key("patient");
  const guesses = [];
  for (let count = 0; count < 12; count++) guesses.push((await as(`by_guess${count}`, "list_alerts")).code);
  expect([guesses[0], guesses.at(-1), (await as(token, "list_alerts")).ok]).toEqual([
    "AuthenticationError",
    "RateLimitError",
    true,
  ]);
});
