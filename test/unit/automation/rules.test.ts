import { expect, test } from "vitest";
import { afterEnd, afterStart, MAX_STARTS_PER_HOUR } from "../../../server/core/automation/rules/breaker.ts";
import { cooldown, pathMismatch, refMismatch } from "../../../server/core/automation/rules/conditions.ts";
import { fillArguments } from "../../../server/core/automation/rules/placeholders.ts";
import { DEFAULT_RULE_SETTINGS, type Rule, type TriggerEvent } from "../../../server/core/automation/rules/rule.ts";
import { Rules } from "../../../server/core/automation/rules/rules.ts";
import { Runs } from "../../../server/core/automation/rules/runs.ts";
import { Secrets } from "../../../server/drivers/home/secrets.ts";
import { memoryCollection } from "../../support/memory-collection.ts";

const action = { trigger: "push", tool: "pull_and_apply" } as const;
const settings = (changes: object = {}) => ({ ...DEFAULT_RULE_SETTINGS, ...action, ...changes });
const push = (changes: object = {}): TriggerEvent => ({
  key: "k",
  trigger: "push",
  repoUrl: "/repo",
  branch: "main",
  ...changes,
});
const create = (
  changes: object = {},
  args: Record<string, unknown> = {},
  rules = new Rules(memoryCollection(), new Secrets("key")),
) =>
  rules.create("rule", action, {
    settings: changes,
    arguments: args,
    author: { id: "1", name: "ada" },
    checkCall() {},
  });

test("branch, target and tag filters", () => {
  expect(refMismatch(settings({ branches: ["fix/*", "main"] }), push({ branch: "fix/a/b" }))).toBeUndefined();
  expect(refMismatch(settings({ target_branches: ["main"] }), push({ targetBranch: "dev" }))).toContain(
    "target branch dev",
  );
  expect(refMismatch(settings({ tags: ["v*"] }), push({ tag: "nightly" }))).toContain("tag nightly");
});

test.each([
  [["sale/__manifest__.py"], undefined],
  [["docs/a.xml", "sale/view.xml"], undefined],
  [["docs/a.xml"], "Only excluded paths changed."],
  [["docs/a.xml", "README.md"], "No changed file matches __manifest__.py, *.xml."],
])("path filters on %j", (changed, reason) => {
  expect(
    pathMismatch(settings({ include_paths: ["__manifest__.py", "*.xml"], exclude_paths: ["docs/*"] }), changed),
  ).toBe(reason);
});

test("a cooldown counts from the last start", () => {
  const at = (minutes: number, last?: string) => cooldown(settings({ cooldown_minutes: 5 }), last, minutes * 60_000);
  const start = new Date(0).toISOString();
  expect([at(0), at(4, start), at(5, start)]).toEqual([undefined, expect.stringContaining("5 minutes"), undefined]);
});

test("placeholders are filled at any depth, and only with harmless names", () => {
  const args = { env_name: "qa-{{ branch }}", values: { notes: ["{{branch}}", "{{ object.name }}", 1] } };
  expect(fillArguments(args, push({ branch: "fix/é-1" }))).toEqual({
    env_name: "qa-fix/é-1",
    values: { notes: ["fix/é-1", "{{ object.name }}", 1] },
  });
  expect(() => fillArguments({ env_name: "{{brnach}}" }, push({}))).toThrow(/no {{brnach}}.*or use {{branch}}/);
  for (const branch of ["a$(b)", "it's", "a;b", "-f", "a/../b", ""])
    expect(() => fillArguments(args, push({ branch })), branch).toThrow("is not safe");
});

test("a rule that cannot work as written is refused", async () => {
  await expect(create({}, { env_name: "{{tag}}" })).rejects.toThrow("push has no {{tag}}");
  await expect(create({ tags: ["v*"] })).rejects.toThrow("tags applies to tag_push");
  await expect(create({ trigger: "schedule" })).rejects.toThrow("needs cron");
  await expect(create({ require_status: "running" })).rejects.toThrow("Put env_name in arguments");
});

test("a password among the arguments is neither stored nor shown in the clear", async () => {
  const rules = new Rules(memoryCollection(), new Secrets("key"));
  const rule = await create({}, { new_password: "sesame" }, rules);
  expect(JSON.stringify([rule, rules.describe(rule)])).not.toContain("sesame");
  expect(rules.argumentsOf(rule)).toEqual({ new_password: "sesame" });
});

test("the breaker counts failures in a row, and stops a rule that sets itself off", async () => {
  const fresh = await create();
  const after = (...failures: boolean[]) =>
    failures.reduce<Rule>((rule, failed) => Object.assign(rule, afterEnd(rule, failed)), { ...fresh }).settings.enabled;
  expect([after(true, true, false, true), after(true, true, true)]).toEqual([true, false]);

  const survives = (everyMs: number) => {
    const rule = { ...fresh };
    for (let count = 0; count < MAX_STARTS_PER_HOUR; count++)
      Object.assign(rule, afterStart(rule, push(), new Date(count * everyMs)));
    return rule.settings.enabled;
  };
  expect([survives(1000), survives(120_000)]).toEqual([false, true]);
});

test("a cause counts once, a newer push replaces a waiting one, and an approval expires", async () => {
  const [rule, runs] = [await create(), new Runs(memoryCollection())];
  const first = await runs.add(rule, push({ key: "1", before: "a", commit: "b" }), undefined);
  expect(await runs.add(rule, push({ key: "1" }), undefined)).toBe(first);
  const second = await runs.add(rule, push({ key: "2", before: "b", commit: "c" }), undefined);
  expect(await runs.require(first)).toMatchObject({ status: "skipped", reason: "The newer commit c took its place." });
  expect(await runs.withStatus("pending")).toMatchObject([{ id: second, cause: { before: "a", commit: "c" } }]);

  await runs.transition(second, ["pending"], { status: "pending_approval", expiresAt: new Date(0).toISOString() });
  await expect(runs.decide(second, true, "ada")).rejects.toThrow("approval_expired");
});
