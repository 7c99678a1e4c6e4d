import type { PythonFile } from "../../python/file.ts";
import { type FingerprintContext, Fingerprinter, referenceTo } from "../../python/fingerprint.ts";
import type { Definition } from "../../python/resolve.ts";
import { codeItem, type SchemaItem } from "./schema-item.ts";

/** Odoo calls these methods to build a model's tables, views and fields, so a change to one upgrades. */
export const SCHEMA_METHODS = [
  "init",
  "_auto_init",
  "_add_sql_constraints",
  "_add_magic_fields",
  "_setup_base",
  "_setup_fields",
];

const QUERY_WORD =
  /_(select|from|where|group_?by|having|joins?|query|sql|with|union|table|columns?|fields|index(es)?)(_|$)/;
const CALLBACK = /^_(compute|inverse|search|onchange|check|default)_/;
const QUERY_CLAUSE = /^_(get_)?(select|from|where|group_?by|having|join|query|with)/;
const REPORT = /^(?!ir\.).*\b(report|analysis)\b/;
/** These reports of Odoo's build their query on each read instead of keeping an SQL view. */
const REPORTS_WITHOUT_VIEW = ["sale.report", "purchase.report", "account.invoice.report"];

/**
 * Guesses from its name whether a method may be part of an `init()` in another module. Without the guess, an ordinary
 * edit would cost a search of every related module.
 */
export function mayBuildSql(name: string): boolean {
  return QUERY_WORD.test(name) && !CALLBACK.test(name);
}

export function hasSchemaMethod(file: PythonFile): boolean {
  return SCHEMA_METHODS.some((name) => file.mayDeclare(name));
}

/** A method counts if another module's `init()` calls it, as with an override of a report's `_select()`. */
export async function sqlMethodItems(
  context: FingerprintContext,
  model: string,
  method: Definition,
): Promise<SchemaItem[]> {
  const { models } = context;
  const { name, owner, file } = method;
  const isReport = REPORT.test(model);
  if (!owner || !(mayBuildSql(name) || (isReport && !CALLBACK.test(name)))) return [];
  const { defines, parents } = await models.identify(owner);
  if (defines && parents.length === 0) return [];

  const origin = referenceTo(method);

  const inits = (await Promise.all(SCHEMA_METHODS.map((init) => models.members(model, init)))).flat();
  // The module's own `init()` is already a schema item.
  const inherited = inits.filter((init) => init.file.module !== file.module);
  const fingerprinter = new Fingerprinter(context);
  await fingerprinter.definitions(inherited);
  const isCalled = fingerprinter.references.some(({ path, name }) => path === origin.path && name === origin.name);
  const extendsOdooView =
    isReport &&
    !defines &&
    QUERY_CLAUSE.test(name) &&
    !REPORTS_WITHOUT_VIEW.includes(model) &&
    !(await models.isDefined(model));
  if (!isCalled && !extendsOdooView) return [];
  return [await codeItem(context, { subject: `\`${name}()\`, which \`init()\` builds on,`, model }, method)];
}
