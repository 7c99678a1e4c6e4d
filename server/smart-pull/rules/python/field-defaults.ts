/** Maps each argument that Odoo stores to its fingerprint, which for a literal is its source, such as `True`. */
export type StoredArguments = Map<string, string>;

/** Odoo derives the defaults of other arguments from these. */
export const DECIDING_ARGUMENTS = ["compute", "related", "inverse", "company_dependent"];
const SWITCHES = ["store", "readonly", "required", "company_dependent", "sanitize"];
const UNSET = ["None", "False", '""'];
/** Leaving one of these out is the same as giving it no value. A related field takes most from its target instead. */
const UNSET_BY_DEFAULT =
  `compute delegate help related sanitize_overridable sanitize_style size string strip_classes strip_style tracking
  translate`.split(/\s+/);
const TYPE_DEFAULTS: Record<string, Record<string, string>> = {
  Binary: { attachment: "True" },
  Image: { attachment: "True" },
  Html: { sanitize: "True", sanitize_attributes: "True", sanitize_form: "True", sanitize_tags: "True" },
  Many2many: { ondelete: '"cascade"' },
};
/** These types have defaults of their own for most arguments. */
const SPECIAL_TYPES = /^(Id|Properties|PropertiesDefinition|Serialized)$/;

export interface FieldDeclaration {
  name: string;
  type: string;
  stored: StoredArguments;
  /** On a transient model, or as the link to a model in `_inherits`, a `Many2one` may cascade by default. */
  mayCascade: boolean;
}

/**
 * Completes the arguments of a field that overrides no other, as Odoo's `Field._get_attrs` does. Two declarations with
 * equal results make Odoo store the same. Returns undefined if the defaults depend on a value that code computes.
 */
export function withDefaults({ name, type, stored, mayCascade }: FieldDeclaration): StoredArguments | undefined {
  const isLiteral = (argument: string): boolean => /^(True|False)$/.test(stored.get(argument) ?? "False");
  if (SPECIAL_TYPES.test(type) || !SWITCHES.every(isLiteral) || stored.get("company_dependent") === "True") return;
  if ([...stored.keys()].some((argument) => argument.startsWith("#"))) return undefined;

  const has = (argument: string): boolean => !UNSET.includes(stored.get(argument) ?? "None");
  const [isComputed, isRelated] = [has("compute"), has("related")];
  const isEditableCopy = has("store") && stored.get("readonly") === "False";
  const copies = name !== "state" && type !== "One2many" && !isRelated && (!isComputed || isEditableCopy);
  const all = new Map(
    Object.entries({
      store: literal(!isComputed && !isRelated),
      readonly: literal(isRelated || (isComputed && !has("inverse"))),
      copy: literal(copies),
      ...(!isRelated && { string: JSON.stringify(labelOf(name)), ...TYPE_DEFAULTS[type] }),
    }),
  );
  if (type === "Many2one" && !isRelated && !mayCascade && !has("delegate"))
    all.set("ondelete", has("required") ? '"restrict"' : '"set null"');

  const unsetByDefault = ["required", "index", "company_dependent", ...(isRelated ? [] : UNSET_BY_DEFAULT)];
  for (const [argument, value] of stored) {
    if (has(argument) || !unsetByDefault.includes(argument)) all.set(argument, value);
  }
  if (all.get("index") === '"btree"') all.set("index", "True");
  // These two are stored only through `readonly`, and through whether the field can be searched.
  all.delete("inverse");
  if (all.get("store") === "True" || (!isRelated && !has("search"))) all.delete("search");
  return all;
}

function literal(value: boolean): string {
  return value ? "True" : "False";
}

/** `partner_ids` becomes "Partner". Python's `title()` also starts a word after a digit. */
function labelOf(name: string): string {
  const words = name.replace(/_ids?$/, "").replaceAll("_", " ");
  return words.toLowerCase().replace(/(?<!\p{L})\p{L}/gu, (letter) => letter.toUpperCase());
}
