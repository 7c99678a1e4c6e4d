import { withDependencies } from "../../diff/dependencies.ts";
import type { Statement } from "../../python/statement.ts";
import { recordsMentioning } from "../data/read-records.ts";
import { hookWarning, INSTALL_HOOKS } from "../manifest.ts";
import { assignmentOf, compoundStatements, isImport } from "./bindings.ts";
import { classItems, type ModuleContext } from "./class-facts.ts";
import { type FingerprintContext, GENERIC_METHODS, referenceTo } from "./expansion.ts";
import { createItem, type ItemHeader, type SchemaItem } from "./fact.ts";
import { FIELD_CLASS } from "./fields.ts";
import type { PythonFile } from "./file.ts";
import { Models } from "./models.ts";
import type { Program } from "./program.ts";
import { type Definition, resolveName } from "./resolve.ts";

const MODEL_CLASS = /(^|\.)models\.(Abstract|Transient)?Model$/;

/** The part of a module that a diff may have affected. */
export interface AffectedPart extends Pick<ModuleContext, "includes" | "resources"> {
  files: PythonFile[];
}

/** The facts that the given files of a module declare, and those that its manifest and data files point to. */
export async function moduleItems(
  program: Program,
  module: string,
  { files, includes, resources }: AffectedPart,
): Promise<SchemaItem[]> {
  const context: ModuleContext = {
    models: new Models(program, () => withDependencies(program.revision, module)),
    resources,
    includes,
    ownModule: { models: new Models(program, async () => [module]), resources },
  };
  const items: SchemaItem[][] = [];
  for (const file of files) {
    for (const owner of file.classes) items.push(await classItems(context, owner));
    items.push(await patchItems(context.ownModule, file));
  }
  items.push(await functionCallItems(context.ownModule, module), await hookItems(context.ownModule, module));
  return items.flat();
}

/** Code outside any class that builds models or fields, or alters a constant that another file owns. */
async function patchItems(context: FingerprintContext, file: PythonFile): Promise<SchemaItem[]> {
  const items: SchemaItem[] = [];
  for (const statements of compoundStatements(file.statements)) {
    if (!statements.some(mayPatch)) continue;
    const definition = { file, name: "code outside a class", statements };
    const header = { subject: "code outside a class that shapes models", origin: referenceTo(definition) };
    const item = await createItem(context, header, (fingerprinter) => fingerprinter.definition(definition));
    const builds = [...item.externals].some((name) => FIELD_CLASS.test(name) || MODEL_CLASS.test(name));
    if (builds || altersImportedValues(file, statements)) items.push(item);
  }
  return items;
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
async function functionCallItems(context: FingerprintContext, module: string): Promise<SchemaItem[]> {
  const { models } = context;
  const calls = await recordsMentioning(models.program.revision, module, ["<function"]);
  const items: SchemaItem[] = [];
  for (const { method, model, noupdate, file } of calls) {
    if (!method || noupdate || GENERIC_METHODS.test(method)) continue;
    const header = { subject: `\`${method}()\`, which ${file} calls,`, model };
    items.push(...(await editsTo(context, await models.members(model, method), header)));
  }
  return items;
}

async function hookItems(context: FingerprintContext, module: string): Promise<SchemaItem[]> {
  const { program } = context.models;
  const [manifest, init] = await Promise.all([program.revision.manifest(module), program.file(module, "__init__.py")]);
  const items: SchemaItem[] = [];
  for (const hook of INSTALL_HOOKS) {
    const name = manifest?.values[hook];
    if (!init || typeof name !== "string") continue;
    const { definitions } = await resolveName(program, init, [name]);
    items.push(
      ...(await editsTo(context, definitions, { subject: `\`${hook}\``, warning: hookWarning(module, hook) })),
    );
  }
  return items;
}

async function editsTo(
  context: FingerprintContext,
  definitions: Definition[],
  header: Omit<ItemHeader, "origin">,
): Promise<SchemaItem[]> {
  const [first] = definitions;
  if (!first) return [];
  const complete = { ...header, origin: referenceTo(first), onlyWhenEdited: true };
  return [await createItem(context, complete, (fingerprinter) => fingerprinter.definitions(definitions))];
}
