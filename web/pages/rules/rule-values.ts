import type { RuleView } from "../../api/types.ts";
import { splitList } from "../../support/format.ts";
import type { Values } from "../../ui/form.tsx";
import { FILTERS } from "./triggers.ts";

/** Sets the fields of the action's arguments apart from the rule's own. */
export const ARGUMENT = "argument.";

type Arguments = Record<string, unknown>;

/** The service reads every type from text. */
export function argumentText(value: unknown): string {
  return typeof value === "string" ? value : (JSON.stringify(value) ?? "");
}

/** Undefined when nothing was changed, which keeps the stored values that are shown as ***. */
function argumentsOf(values: Values, before?: RuleView): Arguments | undefined {
  const stored = (before && before.tool === values.tool ? before.arguments : {}) as Arguments;
  const typed = Object.entries(values)
    .filter(([field, text]) => field.startsWith(ARGUMENT) && text !== "")
    .map(([field, text]): [string, string] => [field.slice(ARGUMENT.length), text]);
  const kept = typed.filter(([name, text]) => argumentText(stored[name]).trim() === text);
  const unchanged = kept.length === typed.length && kept.length === Object.keys(stored).length;
  if (unchanged && before?.tool === values.tool) return undefined;
  const hidden = kept.find(([, text]) => text.includes("***"));
  if (hidden)
    throw new Error(`Arguments are saved together, and \`${hidden[0]}\` holds a hidden value. Type it again.`);
  return Object.fromEntries([...typed, ...kept.map(([name]) => [name, stored[name]])]);
}

/** What the form's values mean to `create_rule` and `update_rule`. What the trigger has no field for is cleared. */
export function ruleOf(values: Values, before?: RuleView): Arguments {
  return {
    ...Object.fromEntries(Object.entries(values).filter(([field]) => !field.startsWith(ARGUMENT))),
    ...Object.fromEntries(Object.keys(FILTERS).map((filter) => [filter, splitList(values[filter])])),
    cron: values.cron || "none",
    repo_url: values.repo_url || "none",
    arguments: argumentsOf(values, before),
  };
}
