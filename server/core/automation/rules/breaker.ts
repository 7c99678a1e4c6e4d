import { plural } from "../../../support/text.ts";
import { HOUR_MS } from "../../../support/time.ts";
import type { Rule, TriggerEvent } from "./rule.ts";

/** An action that pushes can set its own rule off, or another that sets it off in turn. */
export const MAX_STARTS_PER_HOUR = 60;

function paused({ settings }: Rule, why: string): Partial<Rule> {
  return {
    settings: { ...settings, enabled: false },
    pausedBecause: `The rule was paused after ${why}. Correct the cause, then call update_rule with enabled=true.`,
  };
}

export function afterStart(rule: Rule, cause: TriggerEvent, now: Date): Partial<Rule> {
  const lastStartedAt = now.toISOString();
  if (!cause.repoUrl) return { lastStartedAt };
  const recentStarts = [...rule.recentStarts.filter((at) => Date.parse(at) > now.getTime() - HOUR_MS), lastStartedAt];
  const runsAway = recentStarts.length >= MAX_STARTS_PER_HOUR;
  return { lastStartedAt, recentStarts, ...(runsAway && paused(rule, `${MAX_STARTS_PER_HOUR} runs in an hour`)) };
}

export function afterEnd(rule: Rule, failed: boolean): Partial<Rule> {
  const failures = failed ? rule.failures + 1 : 0;
  const limit = rule.settings.max_failures;
  return { failures, ...(limit > 0 && failures >= limit && paused(rule, `${plural(failures, "failure")} in a row`)) };
}
