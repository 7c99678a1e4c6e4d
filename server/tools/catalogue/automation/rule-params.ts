import { TRIGGERS } from "../../../core/automation/rules/rule.ts";
import { boolean, choice, integer, jsonObject, name, text } from "../../params.ts";
import { nullIfNone, patterns } from "./shared.ts";

export const trigger = choice(TRIGGERS);
export const action = name.describe(
  "The tool to call, such as pull_and_apply, promote_environment or recreate_environment.",
);

/** All optional, so that an update leaves the rest as it is. */
export const ruleParams = {
  arguments: jsonObject
    .optional()
    .describe(
      "The tool's. Text may hold {{branch}}, {{target_branch}}, {{tag}}, {{commit}}, {{number}} and {{repo_url}}.",
    ),
  // "none" must be gone before the access checks, which read any text here as an address.
  repo_url: text
    .transform(nullIfNone)
    .optional()
    .describe('Only this connected repository. "none", as at first, means any.'),
  branches: patterns.optional().describe("The pushed branch, or a pull request's own. * stands for any text."),
  target_branches: patterns.optional().describe("The branch that a pull request goes into."),
  tags: patterns.optional().describe("Such as v*."),
  include_paths: patterns.optional().describe("A push must change one of these files, such as *.py."),
  exclude_paths: patterns.optional().describe("Changes to these files do not count."),
  cron: name.optional().describe('For a schedule, such as "0 2 * * *". "none" removes it.'),
  time_zone: name.optional().describe("For a schedule. At first UTC."),
  cooldown_minutes: integer(0, 525_600).optional().describe("Skip a run that comes this soon after the last."),
  require_status: choice(["any", "running", "stopped"])
    .optional()
    .describe("Of the environment that the action names."),
  priority: integer(1, 9999).optional().describe("Among the rules of one event, lower runs first. At first 100."),
  require_approval: boolean.optional().describe("Each run waits for approve_rule_run."),
  approval_minutes: integer(1, 1440).optional().describe("How long a run waits for approval. At first 60."),
  max_failures: integer(0, 100).optional().describe("Pause after so many failures in a row; 0 never does. At first 3."),
  enabled: boolean.optional().describe("true also resumes a paused rule."),
};
