import { dottedNameAt, is, splitAt, type Token } from "../../parsers/python/tokens.ts";
import { FIELD_CLASS, readFieldClass } from "../../python/field-classes.ts";
import { isFunction } from "../../python/file.ts";
import type { Fingerprinter } from "../../python/fingerprint.ts";
import type { Program } from "../../python/program.ts";
import { type Definition, resolveInScope, type Scope } from "../../python/resolve.ts";
import type { StoredArguments } from "./field-defaults.ts";

export interface FieldCall {
  type: string;
  /** The call is to a class of the repository that extends `type`. */
  isSubclass: boolean;
  /** Positional arguments are listed under their names too. */
  arguments: Map<string, Token[]>;
}

const POSITIONAL: Record<string, string[]> = {
  Many2one: ["comodel_name", "string"],
  One2many: ["comodel_name", "inverse_name", "string"],
  Many2many: ["comodel_name", "relation", "column1", "column2", "string"],
  Selection: ["selection", "string"],
  Reference: ["selection", "string"],
  Float: ["string", "digits", "min_display_digits"],
  Monetary: ["string", "currency_field"],
};

/** Odoo does not store these arguments, so changing one only restarts. Any other, such as `help`, upgrades. */
const UNSTORED_ARGUMENTS = new Set(
  `aggregator auto_join bypass_search_access change_default check_company compute_sudo config_parameter context
  context_dependent default default_export_compatible default_model depends depends_context deprecated domain
  export_string_translation exportable falsy_value_label group group_expand group_operator groups implied_group
  invisible limit max_height max_width model_field oldname pad_content_field placeholder precompute prefetch
  recursive related_sudo render_engine render_options required_if_provider sanitize_conditional_comments
  sanitize_output_method states track_sequence track_visibility trim validate verify_resolution widget
  write_sequence`.split(/\s+/),
);

/** Odoo stores these arguments only for some types. On a selection, `ondelete` says what an uninstall does. */
const STORED_ONLY_FOR = new Map([
  ["ondelete", ["Many2one", "Many2many"]],
  ["digits", ["Float"]],
]);

/** Odoo stores only whether these are set, so adding or removing one upgrades and changing its value does not. */
const STORED_AS_FLAG = new Set(["compute", "inverse", "search", "digits", "min_display_digits"]);

/** Reads `fields.Char(...)`, under whatever name it was imported. */
export async function readFieldCall(program: Program, value: Token[], scope: Scope): Promise<FieldCall | undefined> {
  const callee = dottedNameAt(value, 0);
  const call = value.at(-1);
  if (value.length !== callee.length * 2 || !call || !is(call, "(")) return undefined;
  const { definitions, rest } = await resolveInScope(program, callee, { file: scope.file });
  const isSubclass = definitions.length > 0;
  const type = FIELD_CLASS.exec(isSubclass ? await unchangedBase(program, definitions, rest) : rest.join("."))?.[1];
  if (!type) return undefined;
  const named = splitAt(call.items, ",").map((argument, position): [string, Token[]] => {
    if (is(argument[1], "=")) return [argument[0]?.text ?? "", argument.slice(2)];
    const name = is(argument[0], "*", "**") ? undefined : (POSITIONAL[type] ?? ["string"])[position];
    return [name ?? `#${position}`, argument];
  });
  return { type, isSubclass, arguments: new Map(named) };
}

/** A class of the repository counts as Odoo's own if it changes nothing that Odoo stores. */
async function unchangedBase(program: Program, [definition, other]: Definition[], rest: string[]): Promise<string> {
  const custom = definition && !other && rest.length === 0 ? await readFieldClass(program, definition) : undefined;
  return custom?.schemaMembers.length === 0 ? custom.base : "";
}

/** Covers what Odoo stores about a field: its row in `ir_model_fields`, its column, index and selection values. */
export async function storedArguments(
  program: Program,
  field: FieldCall,
  scope: Scope,
  fingerprinter: Fingerprinter,
): Promise<StoredArguments> {
  const stored: StoredArguments = new Map();
  for (const [name, value] of [...field.arguments].sort(([left], [right]) => (left < right ? -1 : 1))) {
    if (UNSTORED_ARGUMENTS.has(name) || STORED_ONLY_FOR.get(name)?.includes(field.type) === false) continue;
    const isSet = STORED_AS_FLAG.has(name) && !is(value[0], "None", "False");
    const isComputedList = name === "selection" && (await isCallable(program, value, scope));
    stored.set(name, isSet || isComputedList ? "set" : await fingerprinter.expression(value, scope));
  }
  // An override keeps a field's arguments only if its class is the same, or a subclass.
  return field.isSubclass ? stored.set("<class>", "subclass") : stored;
}

/** Odoo calls a selection that is given as a method each time, and does not store its values. */
async function isCallable(program: Program, value: Token[], scope: Scope): Promise<boolean> {
  if (is(value[0], "lambda") || (value.length === 1 && value[0]?.kind === "string")) return true;
  const path = dottedNameAt(value, 0);
  if (value.length !== path.length * 2 - 1) return false;
  const { definitions } = await resolveInScope(program, path, scope);
  return definitions.length > 0 && definitions.every(({ statements }) => isFunction(statements));
}
