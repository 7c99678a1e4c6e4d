import { posix } from "node:path";
import { matchesPattern } from "../../../support/patterns.ts";
import { plural } from "../../../support/text.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { isServingStatus } from "../../environments/state/status.ts";
import type { RuleSettings, TriggerEvent } from "./rule.ts";

// Each function returns why a run is skipped, or undefined.

export function refMismatch(
  { branches, target_branches, tags }: RuleSettings,
  cause: TriggerEvent,
): string | undefined {
  const check = (what: string, name: string | undefined, patterns: string[]): string | undefined =>
    name === undefined || patterns.length === 0 || patterns.some((pattern) => matchesPattern(pattern, name))
      ? undefined
      : `The ${what} ${name} matches none of ${patterns.join(", ")}.`;
  return (
    check("branch", cause.branch, branches) ??
    check("target branch", cause.targetBranch, target_branches) ??
    check("tag", cause.tag, tags)
  );
}

/** A pattern is tried on the whole path and on the file's name. */
export function pathMismatch({ include_paths, exclude_paths }: RuleSettings, changed: string[]): string | undefined {
  const matches = (path: string, patterns: string[]): boolean =>
    patterns.some((pattern) => matchesPattern(pattern, path) || matchesPattern(pattern, posix.basename(path)));
  const relevant = changed.filter((path) => !matches(path, exclude_paths));
  if (relevant.length === 0) return changed.length > 0 ? "Only excluded paths changed." : "No file changed.";
  if (include_paths.length === 0 || relevant.some((path) => matches(path, include_paths))) return undefined;
  return `No changed file matches ${include_paths.join(", ")}.`;
}

export function cooldown(
  { cooldown_minutes }: RuleSettings,
  lastStartedAt: string | undefined,
  now: number,
): string | undefined {
  return now < Date.parse(lastStartedAt ?? "") + cooldown_minutes * MINUTE_MS
    ? `It last ran at ${lastStartedAt}, within its cooldown of ${plural(cooldown_minutes, "minute")}.`
    : undefined;
}

export function statusMismatch(
  { require_status }: RuleSettings,
  name: string,
  status: string | undefined,
): string | undefined {
  if (require_status === "any" || require_status === (isServingStatus(status) ? "running" : status)) return undefined;
  return `"${name}" ${status ? `is ${status}` : "does not exist"}, and the rule needs it ${require_status}.`;
}
