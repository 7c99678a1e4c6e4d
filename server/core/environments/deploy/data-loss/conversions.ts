import pg from "pg";
import type { FieldType } from "../../../../smart-pull/removal.ts";
import type { Column } from "./schema.ts";

const TEXT = ["varchar", "text"];
const FRACTIONS = ["numeric", "float8"];
const NUMBERS = ["int4", "int8", ...FRACTIONS];
const TRANSLATABLE = ["char", "text", "html"];

const COLUMN_TYPES: Record<string, string> = {
  binary: "bytea",
  boolean: "bool",
  char: "varchar",
  date: "date",
  datetime: "timestamp",
  float: "float8",
  html: "text",
  integer: "int4",
  json: "jsonb",
  many2one: "int4",
  monetary: "numeric",
  reference: "varchar",
  selection: "varchar",
  text: "text",
};

/** What Odoo 15 and older convert, by the new field's type. They rename any other column and start an empty one. */
const CONVERTED_UNTIL_15: Record<string, string[]> = {
  char: ["text"],
  date: ["timestamp"],
  datetime: ["date"],
  float: ["int4", ...FRACTIONS],
  html: ["varchar"],
  monetary: ["float8"],
  text: ["varchar"],
};

/** Odoo reads NULL as false, 0 or an empty text, so those say nothing more than NULL does. */
export function holdsValue([name, , type]: Column): string {
  const column = pg.escapeIdentifier(name);
  if (type === "bool") return column;
  if (TEXT.includes(type)) return `${column} <> ''`;
  if (NUMBERS.includes(type)) return `${column} <> 0`;
  if (type === "jsonb") return `${column} NOT IN ('null', 'false', '{}', '[]', '{"en_US": ""}')`;
  return `${column} IS NOT NULL`;
}

/** The column that Odoo gives such a field, if any. */
export function columnFor(
  [name, id]: Column,
  { type, translate, size }: FieldType,
  version: number,
): Column | undefined {
  const columnType = translate && version >= 16 ? "jsonb" : COLUMN_TYPES[type];
  return columnType ? [name, id, columnType, size] : undefined;
}

export function isSetAside(from: Column, to: Column, { type }: FieldType, version: number): boolean {
  return version <= 15 && from[2] !== to[2] && !CONVERTED_UNTIL_15[type]?.includes(from[2]);
}

/** The condition for the rows whose value does not survive the conversion. Undefined when all do. */
export function conversionLossCondition(from: Column, to: Column, fieldType: string | undefined): string | undefined {
  const [[name, , old, oldSize], [, , type, size]] = [from, to];
  const column = pg.escapeIdentifier(name);
  const held = holdsValue(from);
  if (TEXT.includes(old) && TEXT.includes(type))
    return size && old !== type && size !== oldSize ? `length(${column}) > ${size}` : undefined;
  if (old === type) return undefined;
  // The id stays as a number or a text, but no longer leads to the record.
  if (fieldType === "many2one") return type === "int8" ? undefined : held;
  if (old === "jsonb" && TEXT.includes(type) && TRANSLATABLE.includes(fieldType ?? ""))
    return `EXISTS (SELECT FROM jsonb_each_text(${column}) AS term WHERE term.value IS DISTINCT FROM ${column}->>'en_US')`;
  if (TEXT.includes(type) || type === "jsonb" || old === "bool") return undefined;
  if (NUMBERS.includes(old) && type === "bool") return `${column} NOT IN (0, 1)`;
  if (NUMBERS.includes(old) && NUMBERS.includes(type))
    return FRACTIONS.includes(old) && !FRACTIONS.includes(type) ? `${column} <> round(${column})` : undefined;
  if (old === "date" && type === "timestamp") return undefined;
  if (old === "timestamp" && type === "date") return `${column} <> ${column}::date`;
  if (TEXT.includes(old) && type === "date") return `${held} AND ${column} !~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}$'`;
  if (TEXT.includes(old) && NUMBERS.includes(type)) {
    const fraction = FRACTIONS.includes(type) ? "([.][0-9]+)?" : "";
    return `${held} AND ${column} !~ '^-?(0|[1-9][0-9]*)${fraction}$'`;
  }
  return held;
}
