import type { Statement } from "../../parsers/python/statement.ts";
import { assignedValue, compoundStatements, isImport } from "../../python/bindings.ts";
import { FIELD_CLASS } from "../../python/field-classes.ts";
import type { PythonFile } from "../../python/file.ts";
import { type FingerprintContext, GENERIC_METHODS } from "../../python/fingerprint.ts";
import { resolveName } from "../../python/resolve.ts";
import { recordsMentioning } from "../../records/read-records.ts";
import { hookWarning, INSTALL_HOOKS } from "../manifest.ts";
import { codeItem, type SchemaItem } from "./schema-item.ts";

const MODEL_CLASS = /(^|\.)models\.(Abstract|Transient)?Model$/;

/** Finds code outside any class that builds models or fields, or alters a constant from another file. */
export async function patchItems(context: FingerprintContext, file: PythonFile): Promise<SchemaItem[]> {
  const items: SchemaItem[] = [];
  for (const statements of compoundStatements(file.statements)) {
    if (!statements.some(mayPatch)) continue;
    const definition = { file, name: "code outside a class", statements };
    const item = await codeItem(context, { subject: "code outside a class that shapes models" }, definition);
    const builds = [...item.externals].some((name) => FIELD_CLASS.test(name) || MODEL_CLASS.test(name));
    if (builds || altersImportedValues(file, statements)) items.push(item);
  }
  return items;
}

function mayPatch(statement: Statement): boolean {
  if (statement.name || isImport(statement) || statement.bareString !== undefined) return false;
  if (statement.opensBlock) return statement.body.some(mayPatch);
  return !assignedValue(statement) || /\bmodels\.\w*Model\b/.test(statement.text);
}

/** Examples are `SALE_ORDER_STATE.append(...)` and `SaleOrder.state.selection += ...`. */
function altersImportedValues({ addonImports }: PythonFile, statements: Statement[]): boolean {
  return statements
    .flatMap((statement) => statement.walk())
    .some(({ keyword, text }) => {
      const isValue = /^(\w+\.)*([A-Z][A-Z\d_]+|selection)\b/.test(text);
      return isValue && addonImports.some(({ alias }) => alias === keyword);
    });
}

/** An upgrade runs each `<function>` of a data file again, so a change to the called method needs one. */
export async function functionCallItems(context: FingerprintContext, module: string): Promise<SchemaItem[]> {
  const { models } = context;
  const calls = await recordsMentioning(models.program.revision, module, ["<function"]);
  const items: SchemaItem[] = [];
  for (const { method, model, noupdate, file } of calls) {
    if (!method || noupdate || GENERIC_METHODS.test(method)) continue;
    const header = { subject: `\`${method}()\`, which ${file} calls,`, model, onlyWhenEdited: true };
    const [first, ...overrides] = await models.members(model, method);
    if (first) items.push(await codeItem(context, header, first, ...overrides));
  }
  return items;
}

/** An install hook never runs again on an existing database, so a change to it gets a warning. */
export async function hookItems(context: FingerprintContext, module: string): Promise<SchemaItem[]> {
  const { program } = context.models;
  const [manifest, init] = await Promise.all([program.revision.manifest(module), program.file(module, "__init__.py")]);
  const items: SchemaItem[] = [];
  for (const hook of INSTALL_HOOKS) {
    const name = manifest?.values[hook];
    if (!init || typeof name !== "string") continue;
    const header = { subject: `\`${hook}\``, warning: hookWarning(module, hook), onlyWhenEdited: true };
    const [first, ...others] = (await resolveName(program, init, [name])).definitions;
    if (first) items.push(await codeItem(context, header, first, ...others));
  }
  return items;
}
