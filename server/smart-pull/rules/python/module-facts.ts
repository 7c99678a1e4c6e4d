import { withDependencies } from "../../diff/dependencies.ts";
import type { Statement } from "../../python/statement.ts";
import { recordsMentioning } from "../data/read-records.ts";
import { hookWarning, INSTALL_HOOKS } from "../manifest.ts";
import { assignmentOf, compoundStatements, isImport } from "./bindings.ts";
import { classFacts, type ModuleSurroundings } from "./class-facts.ts";
import { GENERIC_METHODS, type Surroundings, supportOf } from "./expansion.ts";
import { type Claim, establish, type Fact } from "./fact.ts";
import { FIELD_CLASS } from "./fields.ts";
import type { PythonFile } from "./file.ts";
import { Models } from "./models.ts";
import type { Program } from "./program.ts";
import { type Definition, resolveName } from "./resolve.ts";

const MODEL_CLASS = /(^|\.)models\.(Abstract|Transient)?Model$/;

/** The part of a module that a diff may have affected. */
export interface Focus extends Pick<ModuleSurroundings, "includes" | "resources"> {
  files: PythonFile[];
}

/** The facts that the given files of a module declare, and those that its manifest and data files point to. */
export async function moduleFacts(
  program: Program,
  module: string,
  { files, includes, resources }: Focus,
): Promise<Fact[]> {
  const surroundings: ModuleSurroundings = {
    models: new Models(program, () => withDependencies(program.revision, module)),
    resources,
    includes,
    nearby: { models: new Models(program, async () => [module]), resources },
  };
  const facts: Fact[][] = [];
  for (const file of files) {
    for (const owner of file.classes) facts.push(await classFacts(surroundings, owner));
    facts.push(await patchFacts(surroundings.nearby, file));
  }
  facts.push(await calledByData(surroundings.nearby, module), await hookFacts(surroundings.nearby, module));
  return facts.flat();
}

/** Code outside any class that builds models or fields, or alters a constant that another file owns. */
async function patchFacts(surroundings: Surroundings, file: PythonFile): Promise<Fact[]> {
  const facts: Fact[] = [];
  for (const statements of compoundStatements(file.statements)) {
    if (!statements.some(mayPatch)) continue;
    const definition = { file, name: "code outside a class", statements };
    const claim = { subject: "code outside a class that shapes models", origin: supportOf(definition) };
    const fact = await establish(surroundings, claim, (expansion) => expansion.definition(definition));
    const builds = [...fact.externals].some((name) => FIELD_CLASS.test(name) || MODEL_CLASS.test(name));
    if (builds || altersImportedValues(file, statements)) facts.push(fact);
  }
  return facts;
}

function mayPatch(statement: Statement): boolean {
  if (statement.name || isImport(statement) || statement.bareString !== undefined) return false;
  if (statement.opensBlock) return statement.body.some(mayPatch);
  return !assignmentOf(statement) || /\bmodels\.\w*Model\b/.test(statement.text);
}

/** Such as `SALE_ORDER_STATE.append(...)` or `SaleOrder.state.selection += ...`. */
function altersImportedValues({ addonImports }: PythonFile, statements: Statement[]): boolean {
  return statements
    .flatMap((statement) => statement.walk())
    .some(({ keyword, text }) => {
      const isValue = /^(\w+\.)*([A-Z][A-Z\d_]+|selection)\b/.test(text);
      return isValue && addonImports.some(({ alias }) => alias === keyword);
    });
}

/** An upgrade runs each `<function>` again, so what it writes follows the method's code. */
async function calledByData(surroundings: Surroundings, module: string): Promise<Fact[]> {
  const { models } = surroundings;
  const calls = await recordsMentioning(models.program.revision, module, ["<function"]);
  const facts: Fact[] = [];
  for (const { method, model, noupdate, file } of calls) {
    if (!method || noupdate || GENERIC_METHODS.test(method)) continue;
    const claim = { subject: `\`${method}()\`, which ${file} calls,`, model };
    facts.push(...(await editsTo(surroundings, await models.members(model, method), claim)));
  }
  return facts;
}

async function hookFacts(surroundings: Surroundings, module: string): Promise<Fact[]> {
  const { program } = surroundings.models;
  const [manifest, init] = await Promise.all([program.revision.manifest(module), program.file(module, "__init__.py")]);
  const facts: Fact[] = [];
  for (const hook of INSTALL_HOOKS) {
    const name = manifest?.values[hook];
    if (!init || typeof name !== "string") continue;
    const { definitions } = await resolveName(program, init, [name]);
    facts.push(
      ...(await editsTo(surroundings, definitions, { subject: `\`${hook}\``, warning: hookWarning(module, hook) })),
    );
  }
  return facts;
}

async function editsTo(
  surroundings: Surroundings,
  definitions: Definition[],
  claim: Omit<Claim, "origin">,
): Promise<Fact[]> {
  const [first] = definitions;
  if (!first) return [];
  const complete = { ...claim, origin: supportOf(first), onlyEdits: true };
  return [await establish(surroundings, complete, (expansion) => expansion.definitions(definitions))];
}
