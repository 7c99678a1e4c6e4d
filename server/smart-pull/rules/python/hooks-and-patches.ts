import type { Statement } from "../../parsers/python/statement.ts";
import { assignmentOf, compoundStatements, isImport } from "../../python/bindings.ts";
import type { PythonFile } from "../../python/file.ts";
import { type FingerprintContext, GENERIC_METHODS, referenceTo } from "../../python/fingerprint.ts";
import { type Definition, resolveName } from "../../python/resolve.ts";
import { recordsMentioning } from "../../records/read-records.ts";
import { hookWarning, INSTALL_HOOKS } from "../manifest.ts";
import { FIELD_CLASS } from "./fields.ts";
import { createItem, type ItemHeader, type SchemaItem } from "./schema-item.ts";

const MODEL_CLASS = /(^|\.)models\.(Abstract|Transient)?Model$/;

/** Code outside any class that builds models or fields, or alters a constant that another file owns. */
export async function patchItems(context: FingerprintContext, file: PythonFile): Promise<SchemaItem[]> {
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
export async function functionCallItems(context: FingerprintContext, module: string): Promise<SchemaItem[]> {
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

export async function hookItems(context: FingerprintContext, module: string): Promise<SchemaItem[]> {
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
