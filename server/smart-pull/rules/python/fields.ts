import { dottedNameAt, is, splitAt, type Token } from "../../parsers/python/tokens.ts";
import { isFunction } from "../../python/file.ts";
import type { Fingerprinter } from "../../python/fingerprint.ts";
import type { Program } from "../../python/program.ts";
import { resolveInScope, type Scope } from "../../python/resolve.ts";

export interface FieldCall {
  type: string;
  /** Positional arguments are listed under their names too. */
  arguments: Map<string, Token[]>;
}

/** Matches the dotted name of one of Odoo's field classes. */
export const FIELD_CLASS = /(?:^|\.)fields\w*\.(?!Command$|Domain$)([A-Z]\w*)$/;

const POSITIONAL: Record<string, string[]> = {
  Many2one: ["comodel_name", "string"],
  One2many: ["comodel_name", "inverse_name", "string"],
  Many2many: ["comodel_name", "relation", "column1", "column2", "string"],
  Selection: ["selection", "string"],
  Reference: ["selection", "string"],
  Float: ["string", "digits"],
  Monetary: ["string", "currency_field"],
};

/** Odoo does not store these arguments, so changing one only restarts. Any other, such as `help`, upgrades. */
const UNSTORED_ARGUMENTS = new Set(
  `aggregator auto_join bypass_search_access change_default check_company compute_sudo config_parameter context default
  default_export_compatible depends depends_context domain export_string_translation exportable falsy_value_label group
  group_expand group_operator groups implied_group max_height max_width precompute prefetch recursive related_sudo
  states trim verify_resolution`.split(/\s+/),
);

/** Odoo stores only whether these are set, so adding or removing one upgrades and changing its value does not. */
const STORED_AS_FLAG = new Set(["compute", "inverse", "search", "digits"]);

/** Reads `fields.Char(...)`, under whatever name it was imported. */
export async function readFieldCall(program: Program, value: Token[], scope: Scope): Promise<FieldCall | undefined> {
  const callee = dottedNameAt(value, 0);
  const call = value.at(-1);
  if (value.length !== callee.length * 2 || !call || !is(call, "(")) return undefined;
  const { definitions, rest } = await resolveInScope(program, callee, { file: scope.file });
  const type = definitions.length === 0 ? FIELD_CLASS.exec(rest.join("."))?.[1] : undefined;
  if (!type) return undefined;
  const named = splitAt(call.items, ",").map((argument, position): [string, Token[]] => {
    if (is(argument[1], "=")) return [argument[0]?.text ?? "", argument.slice(2)];
    const name = is(argument[0], "*", "**") ? undefined : (POSITIONAL[type] ?? ["string"])[position];
    return [name ?? `#${position}`, argument];
  });
  return { type, arguments: new Map(named) };
}

/** Covers what Odoo stores about a field: its row in `ir_model_fields`, its column, index and selection values. */
export async function fieldFingerprint(
  program: Program,
  field: FieldCall,
  scope: Scope,
  fingerprinter: Fingerprinter,
): Promise<string> {
  const written = [field.type];
  for (const [name, value] of [...field.arguments].sort(([left], [right]) => (left < right ? -1 : 1))) {
    if (UNSTORED_ARGUMENTS.has(name)) continue;
    const isSet = STORED_AS_FLAG.has(name) && !is(value[0], "None", "False");
    const isComputedList = name === "selection" && (await isCallable(program, value, scope));
    written.push(isSet || isComputedList ? name : `${name}=${await fingerprinter.expression(value, scope)}`);
  }
  return written.join();
}

/** Odoo calls a selection that is given as a method each time, and does not store its values. */
async function isCallable(program: Program, value: Token[], scope: Scope): Promise<boolean> {
  if (is(value[0], "lambda") || (value.length === 1 && value[0]?.kind === "string")) return true;
  const path = dottedNameAt(value, 0);
  if (value.length !== path.length * 2 - 1) return false;
  const { definitions } = await resolveInScope(program, path, scope);
  return definitions.length > 0 && definitions.every(({ statements }) => isFunction(statements));
}
