import { render } from "../../python/normalize.ts";
import type { Statement } from "../../python/statement.ts";
import { is } from "../../python/tokens.ts";
import { assignmentOf, compoundStatements } from "./bindings.ts";
import { type Expansion, type Surroundings, supportOf } from "./expansion.ts";
import { type Claim, establish, type Fact, MODEL } from "./fact.ts";
import { FIELD_CLASS, type FieldCall, readFieldCall, spellField } from "./fields.ts";
import { isFunction, MODEL_BASE, type PythonClass } from "./file.ts";
import type { Identity } from "./models.ts";
import { queryFacts, SCHEMA_METHODS } from "./query-facts.ts";
import type { Definition } from "./resolve.ts";

export interface ModuleSurroundings extends Surroundings {
  /** The same, limited to the module itself: enough for warnings, and cheaper to search. */
  nearby: Surroundings;
  /** Whether a member is worth working out. */
  includes(member: Definition): boolean;
}

const WRITTEN_SETTINGS = new Set(
  `_abstract _auto _description _fold_name _inherits _log_access _order _parent_name _parent_store _register
  _sql_constraints _table _transient`.split(/\s+/),
);
const TABLE_OBJECT = /(?:^|\.)(?:Constraint|Index|UniqueIndex)$/;
/** A field class that another addon defines is known only by being a class. */
const ADDON_CLASS = /^odoo\.addons\..*\.[A-Z][a-z]\w*$/;

/** What one class contributes to its model. A plain class counts too, as models may take fields from it. */
export async function classFacts(surroundings: ModuleSurroundings, owner: PythonClass): Promise<Fact[]> {
  if (!owner.isModel && !(owner.isPlain && /\bfields\b/.test(owner.file.text))) return [];
  const identity = await surroundings.models.identify(owner);
  const model = owner.isModel ? identity.model : owner.name;
  const facts = owner.isModel ? await headerFacts(surroundings, owner, identity) : [];
  for (const [name, statements] of owner.members) {
    const member = { file: owner.file, owner, name, statements };
    if (surroundings.includes(member)) facts.push(...(await memberFacts(surroundings, model, member)));
  }
  // A loop in a class body can declare fields through `locals()`, under names that cannot be told.
  for (const statements of compoundStatements(owner.statement.body)) {
    if (statements[0]?.name || !statements.some(usesLocals)) continue;
    const definition = { file: owner.file, owner, name: "locals()", statements };
    const claim = { subject: "generated fields", model, origin: supportOf(definition) };
    facts.push(await establish(surroundings, claim, (expansion) => expansion.definition(definition)));
  }
  return facts;
}

function usesLocals(statement: Statement): boolean {
  return statement.walk().some(({ text }) => /\b(locals|vars)\(\)/.test(text));
}

async function headerFacts(surroundings: Surroundings, owner: PythonClass, identity: Identity): Promise<Fact[]> {
  const { model, parents, defines } = identity;
  const bases = owner.bases.map((base) => render(base.slice(-1)));
  const docstring = owner.statement.body[0]?.bareString?.trim().replace(/\s+/g, " ");
  const plainBases = bases.filter((base) => !MODEL_BASE.test(base));
  const fact = (subject: string, value: string): Promise<Fact> => {
    const origin = { path: owner.file.path, name: owner.name, code: () => value };
    return establish(surroundings, { subject, model, origin }, () => value);
  };
  return Promise.all([
    ...(defines ? [fact(MODEL, bases.join())] : plainBases.map((base) => fact(`base class \`${base}\``, base))),
    ...(parents.length > 0 ? [fact("`_inherit`", parents.join())] : []),
    ...(docstring ? [fact("docstring (stored as the model's information)", docstring)] : []),
  ]);
}

async function memberFacts(surroundings: ModuleSurroundings, model: string, member: Definition): Promise<Fact[]> {
  const { name, statements, owner } = member;
  const claim = (subject: string): Claim => ({ subject, model, origin: supportOf(member) });
  const spellAll = (expansion: Expansion): Promise<string> => expansion.definition(member);

  if (owner?.isModel) {
    if (name === "_table_query") return [await establish(surroundings, claim("`_table_query`"), () => "set")];
    if (WRITTEN_SETTINGS.has(name)) return [await establish(surroundings, claim(`\`${name}\``), spellAll)];
    if (SCHEMA_METHODS.includes(name)) return [await establish(surroundings, claim(`\`${name}()\``), spellAll)];
    if (isFunction(statements)) return queryFacts(surroundings, model, member);
  }
  if (isFunction(statements)) return [];

  const { program } = surroundings.models;
  const value = statements.length === 1 ? assignmentOf(statements[0] as Statement)?.value : undefined;
  const field = value && (await readFieldCall(program, value, member));
  if (field) {
    return [
      await establish(surroundings, claim(`field \`${name}\``), (expansion) =>
        spellField(program, field, member, expansion),
      ),
      ...(await computeFacts(surroundings.nearby, model, member, field)),
    ];
  }
  const fact = await establish(surroundings, claim(`field \`${name}\``), spellAll);
  const externals = [...fact.externals];
  const tableObject = externals.find((external) => TABLE_OBJECT.test(external));
  const noun = tableObject?.endsWith("Index") ? "index" : "constraint";
  if (tableObject) return [{ ...fact, subject: `${noun} \`${name}\`` }];
  return externals.some((external) => FIELD_CLASS.test(external) || ADDON_CLASS.test(external)) ? [fact] : [];
}

/** Stored values are computed again only when their inputs change, never because the code did. */
async function computeFacts(
  surroundings: Surroundings,
  model: string,
  member: Definition,
  field: FieldCall,
): Promise<Fact[]> {
  const compute = field.arguments.get("compute") ?? field.arguments.get("related");
  if (!compute || !is(field.arguments.get("store")?.[0], "True")) return [];
  const claim: Claim = {
    subject: `computation of stored field \`${member.name}\``,
    model,
    origin: { ...supportOf(member), code: () => render(compute) },
    onlyEdits: true,
    warning: `The computation of stored field \`${member.name}\` of \`${model}\` changed. Existing records keep their old values until they are recomputed.`,
  };
  const method = field.arguments.has("compute") && compute[0]?.kind === "string" ? compute[0].text : undefined;
  const methods = method ? await surroundings.models.members(model, method) : [];
  return [
    await establish(surroundings, claim, (expansion) =>
      methods.length > 0 ? expansion.definitions(methods) : expansion.expression(compute, member),
    ),
  ];
}
