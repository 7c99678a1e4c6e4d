import type { RuleView } from "../../api/types.ts";
import { splitList } from "../../support/format.ts";
import type { FormValues } from "../../ui/form.tsx";
import { FILTERS } from "./triggers.ts";

/** This prefix separates the fields for the tool's arguments from the rule's own fields. */
export const ARGUMENT_PREFIX = "argument.";

type Arguments = Record<string, unknown>;

/** Any value can be edited as text, because the service converts the types. */
export function argumentText(value: unknown): string {
  return typeof value === "string" ? value : (JSON.stringify(value) ?? "");
}

/** Returns undefined if nothing changed, which keeps the stored values that are shown as ***. */
function argumentsOf(values: FormValues, existing?: RuleView): Arguments | undefined {
  const stored = (existing && existing.tool === values.tool ? existing.arguments : {}) as Arguments;
  const typed = Object.entries(values)
    .filter(([field, text]) => field.startsWith(ARGUMENT_PREFIX) && text !== "")
    .map(([field, text]): [string, string] => [field.slice(ARGUMENT_PREFIX.length), text]);
  const untouched = typed.filter(([name, text]) => argumentText(stored[name]).trim() === text);
  const unchanged = untouched.length === typed.length && untouched.length === Object.keys(stored).length;
  if (unchanged && existing?.tool === values.tool) return undefined;
  const hidden = untouched.find(([, text]) => text.includes("***"));
  if (hidden)
    throw new Error(`Arguments are saved together, and \`${hidden[0]}\` holds a hidden value. Type it again.`);
  return Object.fromEntries([...typed, ...untouched.map(([name]) => [name, stored[name]])]);
}

/** Converts the form's values for `create_rule` and `update_rule`. Settings that the trigger lacks are cleared. */
export function toRuleArgs(values: FormValues, existing?: RuleView): Arguments {
  return {
    ...Object.fromEntries(Object.entries(values).filter(([field]) => !field.startsWith(ARGUMENT_PREFIX))),
    ...Object.fromEntries(Object.keys(FILTERS).map((filter) => [filter, splitList(values[filter])])),
    cron: values.cron || "none",
    repo_url: values.repo_url || "none",
    arguments: argumentsOf(values, existing),
  };
}
