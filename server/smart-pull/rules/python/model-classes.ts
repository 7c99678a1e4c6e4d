import { render } from "../../parsers/python/normalize.ts";
import type { Statement } from "../../parsers/python/statement.ts";
import { is } from "../../parsers/python/tokens.ts";
import { compoundStatements, constantValue } from "../../python/bindings.ts";
import { FIELD_CLASS } from "../../python/field-classes.ts";
import { isFunction, MODEL_BASE, type PythonClass } from "../../python/file.ts";
import { type FingerprintContext, referenceTo } from "../../python/fingerprint.ts";
import type { ModelIdentity } from "../../python/models.ts";
import type { Definition } from "../../python/resolve.ts";
import type { StoredArguments } from "./field-defaults.ts";
import { type FieldCall, readFieldCall, storedArguments } from "./fields.ts";
import { codeItem, createItem, type ItemHeader, MODEL_SUBJECT, plainItem, type SchemaItem } from "./schema-item.ts";
import { SCHEMA_METHODS, type SqlContext, sqlMemberItems } from "./sql-methods.ts";

export interface ModuleContext extends SqlContext {
  /** This context searches only the module itself, which is cheaper and enough for warnings. */
  ownModule: FingerprintContext;
  /** Returns false for a member that the diff cannot have affected. */
  includes(member: Definition): boolean;
}

/** Odoo stores these attributes, so a change to one upgrades. It does not store `_rec_name`, for example. */
const STORED_MODEL_ATTRIBUTES = new Set(
  `_abstract _auto _description _fold_name _inherits _log_access _order _parent_name _parent_store _register
  _sql_constraints _table _transient`.split(/\s+/),
);
const TABLE_OBJECT = /(?:^|\.)(?:Constraint|Index|UniqueIndex)$/;
/** A field class from another addon cannot be recognized, so any class from an addon counts as one. */
const ADDON_CLASS = /^odoo\.addons\..*\.[A-Z][a-z]\w*$/;

/** Collects what one class adds to its model. A plain class counts too, as models may inherit fields from it. */
export async function classItems(context: ModuleContext, owner: PythonClass): Promise<SchemaItem[]> {
  const mayShapeModels = /\bfields\b/.test(owner.file.text) || context.odooSql.mayBeExtendedIn(owner.file);
  if (!owner.isModel && !(owner.isPlain && mayShapeModels)) return [];
  const identity = await context.models.identify(owner);
  const model = owner.isModel ? identity.model : owner.name;
  const items = owner.isModel ? classHeaderItems(owner, identity) : [];
  for (const [name, statements] of owner.members) {
    const member = { file: owner.file, owner, name, statements };
    if (context.includes(member)) items.push(...(await memberItems(context, model, member)));
  }
  // A loop in a class body can declare fields through `locals()`, and their names are then unknown.
  for (const statements of compoundStatements(owner.statement.body)) {
    if (statements[0]?.name || !statements.some(usesLocals)) continue;
    const definition = { file: owner.file, owner, name: "locals()", statements };
    items.push(await codeItem(context, { subject: "generated fields", model }, definition));
  }
  return items;
}

function usesLocals(statement: Statement): boolean {
  return statement.walk().some(({ text }) => /\b(locals|vars)\(\)/.test(text));
}

function classHeaderItems(owner: PythonClass, { model, parents, defines }: ModelIdentity): SchemaItem[] {
  const bases = owner.bases.map((base) => render(base.slice(-1)));
  const docstring = owner.statement.body[0]?.bareString?.trim().replace(/\s+/g, " ");
  const plainBases = bases.filter((base) => !MODEL_BASE.test(base));
  const item = (subject: string, value: string): SchemaItem =>
    plainItem({ subject, model, origin: { path: owner.file.path, name: owner.name, code: () => value } }, value);
  return [
    ...(defines ? [item(MODEL_SUBJECT, bases.join())] : plainBases.map((base) => item(`base class \`${base}\``, base))),
    ...(parents.length > 0 ? [item("`_inherit`", parents.join())] : []),
    ...(docstring ? [item("docstring (stored as the model's information)", docstring)] : []),
  ];
}

async function memberItems(context: ModuleContext, model: string, member: Definition): Promise<SchemaItem[]> {
  const { name, statements, owner } = member;
  const header = (subject: string): ItemHeader => ({ subject, model, origin: referenceTo(member) });
  const memberItem = (subject: string): Promise<SchemaItem> => codeItem(context, { subject, model }, member);

  if (owner?.isModel) {
    if (name === "_table_query")
      return [plainItem(header("`_table_query`"), "set"), ...(await sqlMemberItems(context, model, member))];
    if (STORED_MODEL_ATTRIBUTES.has(name)) return [await memberItem(`\`${name}\``)];
    if (SCHEMA_METHODS.includes(name)) return [await memberItem(`\`${name}()\``)];
  }
  if (isFunction(statements)) return sqlMemberItems(context, model, member);

  const { program } = context.models;
  const value = constantValue(statements);
  const field = value && (await readFieldCall(program, value, member));
  if (field) {
    return [
      await fieldItem(context, header(`field \`${name}\``), member, field),
      ...(await computeItems(context.ownModule, model, member, field)),
    ];
  }
  // Any other attribute counts only if it is a constraint, an index or a field, or if SQL is built from it.
  const item = await memberItem(`field \`${name}\``);
  const externals = [...item.externals];
  const tableObject = externals.find((external) => TABLE_OBJECT.test(external));
  const noun = tableObject?.endsWith("Index") ? "index" : "constraint";
  if (tableObject) return [{ ...item, subject: `${noun} \`${name}\`` }];
  const isField = externals.some((external) => FIELD_CLASS.test(external) || ADDON_CLASS.test(external));
  return isField ? [item] : sqlMemberItems(context, model, member);
}

async function fieldItem(
  context: ModuleContext,
  header: ItemHeader,
  member: Definition,
  call: FieldCall,
): Promise<SchemaItem> {
  const { models } = context;
  const { name, owner } = member;
  let stored: StoredArguments = new Map();
  const item = await createItem(context, header, async (fingerprinter) => {
    stored = await storedArguments(models.program, call, member, fingerprinter);
    return JSON.stringify([call.type, ...stored]);
  });
  const identity = owner?.isModel ? await models.identify(owner) : undefined;
  const standsAlone = !!identity?.defines && identity.parents.length === 0;
  const mayCascade =
    !owner || owner.members.has("_inherits") || (owner.mayBeTransient && stored.get("required") === "True");
  return { ...item, field: { name, type: call.type, stored, mayCascade, call, member, standsAlone } };
}

/** Odoo does not recompute stored values when the code changes, so such a change gets a warning. */
async function computeItems(
  context: FingerprintContext,
  model: string,
  member: Definition,
  field: FieldCall,
): Promise<SchemaItem[]> {
  const compute = field.arguments.get("compute") ?? field.arguments.get("related");
  if (!compute || !is(field.arguments.get("store")?.[0], "True")) return [];
  const header: ItemHeader = {
    subject: `computation of stored field \`${member.name}\``,
    model,
    origin: { ...referenceTo(member), code: () => render(compute) },
    onlyWhenEdited: true,
    warning: `The computation of stored field \`${member.name}\` of \`${model}\` changed. Existing records keep their old values until they are recomputed.`,
  };
  const method = field.arguments.has("compute") && compute[0]?.kind === "string" ? compute[0].text : undefined;
  const methods = method ? await context.models.members(model, method) : [];
  return [
    await createItem(context, header, (fingerprinter) =>
      methods.length > 0 ? fingerprinter.definitions(methods) : fingerprinter.expression(compute, member),
    ),
  ];
}
