import { UsageError } from "../../../support/errors.ts";
import type { RuleTrigger, TriggerEvent } from "./rule.ts";

type Arguments = Record<string, unknown>;

/** One word only, which leaves Odoo's own `{{ object.name }}` alone. */
const PLACEHOLDER = /\{\{\s*(\w+)\s*\}\}/g;
/** Git allows quotes, `$` and `;` in a name, and an argument may be a command, a query or Python. */
const HARMLESS = /^[\p{L}\p{N}_](?!.*\.\.)[\p{L}\p{M}\p{N}_./+@-]*$/u;

/** The arguments, with the event's values in place of `{{branch}}` and the like. */
export function fillArguments(args: Arguments, cause: TriggerEvent): Arguments {
  const { branch, targetBranch, tag, commit, number, repoUrl, trigger } = cause;
  const values: Arguments = { branch, target_branch: targetBranch, tag, commit, number, repo_url: repoUrl };
  const lookUp = (_whole: string, name: string): string => {
    const offered = Object.keys(values).filter((key) => values[key] !== undefined);
    if (!offered.includes(name)) {
      const others = offered.length > 0 ? `, or use ${offered.map((key) => `{{${key}}}`).join(", ")}` : "";
      throw new UsageError(`The trigger ${trigger} has no {{${name}}}. Write the value itself${others}.`);
    }
    const value = String(values[name]);
    // The address is the connected one, which no payload chooses.
    if (name === "repo_url" || HARMLESS.test(value)) return value;
    throw new UsageError(
      `${JSON.stringify(value)} is not safe to put in place of {{${name}}}. Use letters, digits and _ . / + @ - in names.`,
    );
  };
  const fill = (_key: string, value: unknown): unknown =>
    typeof value === "string" ? value.replace(PLACEHOLDER, lookUp) : value;
  return JSON.parse(JSON.stringify(args), fill) as Arguments;
}

/** An event with all that the trigger gives, for trying a rule's arguments before it is saved. */
export function sampleEvent(trigger: RuleTrigger, repoUrl: string | null): TriggerEvent {
  const git = { key: "", trigger, repoUrl: repoUrl ?? "https://example.com/repo.git", commit: "0".repeat(40) };
  if (trigger === "schedule" || trigger === "manual") return { key: "", trigger };
  if (trigger === "tag_push") return { ...git, tag: "v1" };
  return trigger === "push" ? { ...git, branch: "main" } : { ...git, branch: "main", targetBranch: "main", number: 1 };
}
