import { posix } from "node:path";
import { render, simplify } from "../parsers/python/normalize.ts";
import { tokenize } from "../parsers/python/tokens.ts";
import { descendantsOf, elementsOf, normalizeMarkup, textOf, type XmlElement } from "../parsers/xml.ts";
import { type DataFile, type DataRecord, fullId } from "./record.ts";

const CONTAINERS = ["odoo", "openerp", "data"];
const NOUNS: Record<string, string> = {
  menuitem: "menu",
  "ir.ui.menu": "menu",
  "ir.ui.view": "view",
  "ir.rule": "rule",
};
const REFERENCES = ["id", "ref", "inherit_id", "parent", "action"];
const EXPRESSIONS = ["eval", "search", "context"];
/** Any other attribute of a `<template>` ends up in its body. */
const TEMPLATE_FIELDS = "active context customize_show groups inherit_id key name primary priority track website_id";
/** Odoo reads the `arch` of these models from the file. Their view's XML id is the record's plus this suffix. */
const VIEW_SUFFIXES = new Map([
  ["ir.ui.view", ""],
  ["website.page", "_ir_ui_view"],
]);

/** An entry is the name of a field or attribute, and its normalized value. */
type Entry = [name: string, value: string];

/** Lists the records of an XML data file, as Odoo's loader would read them. */
export function xmlRecords(container: XmlElement, outer: DataFile, inherited: Entry[] = []): DataRecord[] {
  const { noupdate, auto_sequence, context, uid } = container.attributes;
  const dataFile = { ...outer, noupdate: readBoolean(noupdate, outer.noupdate) };
  return elementsOf(container).flatMap((element, position) => {
    const sequence = readBoolean(auto_sequence, false) ? String(position) : undefined;
    const settings = Object.entries({ sequence, context, uid }).flatMap(([name, value]): Entry[] =>
      value ? [[`<data ${name}>`, value]] : [],
    );
    const shared = [...inherited, ...settings];
    if (CONTAINERS.includes(element.tag)) return xmlRecords(element, dataFile, shared);
    return flattenMenus(element).map((single) => toRecord(single, dataFile, shared));
  });
}

function readBoolean(value: string | undefined, fallback: boolean): boolean {
  return value?.trim() ? !/^(0|false|off)$/i.test(value.trim()) : fallback;
}

/** A menu inside a menu is the same as one that names its parent. */
function flattenMenus(element: XmlElement): XmlElement[] {
  if (element.tag !== "menuitem") return [element];
  const parent = element.attributes.id ?? "";
  const submenus = elementsOf(element).map((menu) => ({ ...menu, attributes: { ...menu.attributes, parent } }));
  return [{ ...element, children: [] }, ...submenus.flatMap(flattenMenus)];
}

function toRecord(element: XmlElement, dataFile: DataFile, inherited: Entry[]): DataRecord {
  const { tag, attributes } = element;
  const { module, noupdate } = dataFile;
  const { model = "", name, forcecreate } = attributes;
  const written = attributes.id ?? attributes["t-name"];
  const id = written && tag !== "delete" && tag !== "function" ? fullId(module, written) : undefined;
  const { values, view } = id ? contentOf(element, module, id) : { values: [], view: undefined };
  const anonymous = tag === "function" ? `call to \`${model}.${name}\`` : `\`<${tag}>\` of \`${written ?? model}\``;
  return {
    ...dataFile,
    key: id ?? normalizeValue(element, module),
    label: id ? `${NOUNS[model] ?? NOUNS[tag] ?? tag} \`${id}\`` : anonymous,
    tag,
    model,
    noupdate: noupdate && tag !== "delete",
    forcecreate: id !== undefined && readBoolean(forcecreate, true),
    values: new Map([...inherited, ...values]),
    ...(view && { view }),
    ...(tag === "function" && name && { method: name }),
    ...(tag === "delete" && written && { deletes: fullId(module, written) }),
    embeddedFiles: tag === "template" ? [] : descendantsOf(element).flatMap(embeddedFileOf),
  };
}

function contentOf(element: XmlElement, module: string, id: string): { values: Entry[]; view?: DataRecord["view"] } {
  const attributes = normalizeAttributes(element, module).filter(([name]) => name !== "id" && name !== "forcecreate");
  if (element.tag === "template") {
    const isField = ([name]: Entry): boolean => TEMPLATE_FIELDS.split(" ").includes(name);
    const values = attributes.filter(isField);
    const others = Object.fromEntries(attributes.filter((entry) => !isField(entry)));
    const body = normalizeMarkup({ ...element, attributes: others });
    // A theme's templates are copied to each website, and the copies do not follow the file.
    return module.startsWith("theme_") ? { values: [...values, ["body", body]] } : { values, view: { id, body } };
  }
  const suffix = VIEW_SUFFIXES.get(element.attributes.model ?? "");
  const children = elementsOf(element);
  const arch = suffix === undefined ? undefined : children.find(isInlineArch);
  const fields = children.flatMap((child): Entry[] =>
    child === arch ? [] : [[child.attributes.name ?? `<${child.tag}>`, normalizeValue(child, module)]],
  );
  const own = attributes.map(([name, value]): Entry => [element.tag === "record" ? `<${name}>` : name, value]);
  return { values: [...own, ...fields], view: arch && { id: id + suffix, body: normalizeMarkup(arch) } };
}

function isInlineArch(field: XmlElement): boolean {
  return field.attributes.name === "arch" && field.attributes.type === "xml" && elementsOf(field).length > 0;
}

/** Text is stored as written, so its white space counts. In markup, numbers and expressions it does not. */
function normalizeValue(element: XmlElement, module: string): string {
  const { type, ref, search, eval: expression } = element.attributes;
  if (type === "xml" || type === "html") return normalizeMarkup(element);
  const children = elementsOf(element).map((child) => normalizeValue(child, module));
  const text = textOf(element);
  const isText = ["field", "value"].includes(element.tag) && children.length === 0 && !(ref || search || expression);
  const content = isText && !/^\s*-?\d[\d.]*\s*$/.test(text) ? text : text.trim();
  return `<${element.tag}${JSON.stringify([normalizeAttributes(element, module), content])}${children.join("")}>`;
}

function normalizeAttributes({ attributes }: XmlElement, module: string): Entry[] {
  return Object.entries(attributes)
    .sort()
    .map(([name, value]) => {
      if (REFERENCES.includes(name)) return [name, fullId(module, value)];
      return [name, EXPRESSIONS.includes(name) ? normalizeExpression(value) : value];
    });
}

function normalizeExpression(source: string): string {
  try {
    return render(simplify(tokenize(source)));
  } catch {
    return source;
  }
}

function embeddedFileOf(element: XmlElement): string[] {
  const { file, web_icon, name } = element.attributes;
  const icon = element.tag === "field" && name === "web_icon" ? textOf(element) : web_icon;
  const path = file ?? icon?.trim().replace(",", "/");
  return path ? [posix.normalize(path).replace(/^(addons)?\//, "")] : [];
}
