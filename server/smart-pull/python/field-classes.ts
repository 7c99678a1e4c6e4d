import { dottedNameAt } from "../parsers/python/tokens.ts";
import { isFunction, type PythonClass } from "./file.ts";
import type { Program } from "./program.ts";
import { type Definition, type Resolution, resolveName } from "./resolve.ts";

/** Matches the dotted name of one of Odoo's field classes. */
export const FIELD_CLASS = /(?:^|\.)fields\w*\.(?!Command$|Domain$)([A-Z]\w*)$/;

/** Odoo calls these to set a field up and to build its column. The other methods convert, read, write and search. */
const SCHEMA_METHOD =
  /^(__(init|new|set_name|init_subclass|getattr|getattribute|setattr)__|_get_attrs|_?(prepare_)?setup.*|_?update_db.*|_convert_db_column|_?column_.*|_related_.*|_selection_modules)$/;
/** These attributes go only to the browser, or matter only where a method reads them. */
const UNSTORED_ATTRIBUTE = /^(_description_\w+|_?[A-Z][A-Z\d_]*)$/;

/** A class of the repository that extends one of Odoo's field classes. */
export interface FieldClass {
  /** This is the dotted name of Odoo's class. */
  base: string;
  /** Lists the members, inherited ones included, that may change what Odoo stores. */
  schemaMembers: Definition[];
}

/** Returns undefined for any other definition, and for a class whose bases or decorators are not understood. */
export async function readFieldClass(program: Program, definition: Definition): Promise<FieldClass | undefined> {
  const classes = new Set([classOf(definition)]);
  const bases: string[] = [];
  for (const owner of classes) {
    if (!owner?.isPlain || owner.statement.decorators.length > 0) return undefined;
    for (const base of owner.bases) {
      const path = dottedNameAt(base, 0);
      if (base.length !== path.length * 2 - 1) return undefined;
      const { definitions, rest }: Resolution = await resolveName(program, owner.file, path);
      if (definitions.length === 0) bases.push(rest.join("."));
      for (const found of definitions) classes.add(rest.length === 0 ? classOf(found) : undefined);
    }
  }
  const [base, other] = bases.filter((name) => name !== "object");
  if (!base || other || !FIELD_CLASS.test(base)) return undefined;
  return { base, schemaMembers: schemaMembersOf([...classes] as PythonClass[]) };
}

function classOf({ file, statements }: Definition): PythonClass | undefined {
  return statements.length === 1 ? file.classes.find(({ statement }) => statement === statements[0]) : undefined;
}

function schemaMembersOf(classes: PythonClass[]): Definition[] {
  const members = classes.flatMap((owner) =>
    [...owner.members].map(([name, statements]): Definition => ({ file: owner.file, owner, name, statements })),
  );
  const used = new Set(members.filter(shapesSchema));
  for (const { statements } of used) {
    const words = new Set(statements.flatMap((each) => each.walk()).flatMap(({ text }) => text.match(/\w+/g) ?? []));
    for (const member of members) if (words.has(member.name)) used.add(member);
  }
  return members.filter((member) => used.has(member));
}

/** An attribute or a property may stand for any argument of the field. */
function shapesSchema({ name, statements }: Definition): boolean {
  const isProperty = statements.some(({ decorators }) => decorators.some(({ text }) => /property/.test(text)));
  return isFunction(statements) && !isProperty ? SCHEMA_METHOD.test(name) : !UNSTORED_ATTRIBUTE.test(name);
}
