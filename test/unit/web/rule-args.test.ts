import { expect, test } from "vitest";
import type { RuleView } from "../../../web/api/types.ts";
import { toRuleArgs } from "../../../web/pages/rules/rule-args.ts";

const tool = "update_environment";
const existing = { tool, arguments: { env_name: "staging", debug: true, env_vars: { KEY: "***" } } } as RuleView;
const shown = { tool, "argument.env_name": "staging", "argument.debug": "true", "argument.env_vars": '{"KEY":"***"}' };

test("a new trigger clears the filters and the schedule of the old one", () => {
  expect(toRuleArgs({ tool, trigger: "tag_push", tags: "v*, rc*" })).toMatchObject({
    tags: ["v*", "rc*"],
    branches: [],
    cron: "none",
    repo_url: "none",
    arguments: {},
  });
});

test("arguments that were not touched are not sent, so hidden values survive", () => {
  expect(toRuleArgs({ ...shown, "argument.odoo_image": "" }, existing).arguments).toBeUndefined();
});

test("a hidden value is never saved as its stars", () => {
  expect(() => toRuleArgs({ ...shown, "argument.env_name": "uat" }, existing)).toThrow(
    "`env_vars` holds a hidden value",
  );
});

test("an emptied argument goes, and the others keep their types", () => {
  expect(toRuleArgs({ ...shown, "argument.env_vars": "" }, existing).arguments).toEqual({
    env_name: "staging",
    debug: true,
  });
});
