import { isFunction, type PythonFile } from "../../python/file.ts";
import { type FingerprintContext, Fingerprinter, GENERIC_METHODS, referenceTo } from "../../python/fingerprint.ts";
import type { Definition } from "../../python/resolve.ts";
import { CALLBACK, type OdooSql, REPORT } from "./odoo-sql.ts";
import { codeItem, type SchemaItem } from "./schema-item.ts";

export interface SqlContext extends FingerprintContext {
  odooSql: OdooSql;
}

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
  /_(select|from|where|group_?by|order_by|having|joins?|query|sql|with|union|table|columns?|fields|index(es)?)(_|$)/;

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

/** A method or attribute counts if another module's `init()` rests on it, as on an override of a view's `_select()`. */
export async function sqlMemberItems(context: SqlContext, model: string, member: Definition): Promise<SchemaItem[]> {
  const { name, statements } = member;
  if (GENERIC_METHODS.test(name) || CALLBACK.test(name) || name === "_inherit") return [];
  if (!(mayBuildSql(name) || REPORT.test(model) || context.odooSql.mayUse(model, name))) return [];
  if (!(await isUsedByInit(context, model, member))) return [];
  const subject = `\`${name}${isFunction(statements) ? "()" : ""}\`, which \`init()\` builds on,`;
  return [await codeItem(context, { subject, model }, member)];
}

async function isUsedByInit(context: SqlContext, model: string, member: Definition): Promise<boolean> {
  const { models, odooSql } = context;
  const { module } = member.file;
  const inits = (await Promise.all(SCHEMA_METHODS.map((init) => models.members(model, init)))).flat();
  // The module's own `init()` is already a schema item, and so is its own override of a member that Odoo's uses.
  const callers = inits.filter(({ file }) => file.module !== module);

  for (const outside of await models.outsideRelativesOf(model, !!member.owner?.isModel)) {
    if (await odooSql.initUses(module, outside, member.name)) return true;
    if (inits.length > 0 && (await odooSql.queryUses(module, outside, member.name))) return true;
    for (const owner of (await models.classesOf(outside)).filter(({ file }) => file.module !== module)) {
      for (const [name, statements] of owner.members) {
        if (await odooSql.initUses(module, outside, name)) callers.push({ file: owner.file, owner, name, statements });
      }
    }
  }
  const fingerprinter = new Fingerprinter(context);
  await fingerprinter.definitions(callers);
  const origin = referenceTo(member);
  return fingerprinter.references.some(({ path, name }) => path === origin.path && name === origin.name);
}
