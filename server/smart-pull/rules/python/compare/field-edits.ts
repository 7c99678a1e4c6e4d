import { isDeepStrictEqual } from "node:util";
import { memo, pairUp } from "../../../../support/collections.ts";
import { inLoadOrder, withDependencies, withDependents } from "../../../diff/dependencies.ts";
import type { BeforeAfter } from "../../../diff/diff.ts";
import { render } from "../../../parsers/python/normalize.ts";
import { is } from "../../../parsers/python/tokens.ts";
import { Models } from "../../../python/models.ts";
import { DECIDING_ARGUMENTS, withDefaults } from "../field-defaults.ts";
import type { FieldCall } from "../fields.ts";
import { type DeclaredField, type MergedModel, mergeModel } from "../merged-model.ts";
import type { Difference, SchemaItem } from "../schema-item.ts";
import type { PythonDiff } from "./python-diff.ts";

type FieldItem = SchemaItem & Required<Pick<SchemaItem, "field" | "model">>;

/** Every model has these fields before its own class declares any. */
const AUTOMATIC_FIELD = /^(id|display_name|(create|write)_(uid|date))$/;
/** Odoo's commonest mixins, with the names of the fields that they bring. */
const MIXIN_FIELDS = new Map([
  ["mail.thread", /message|rating/],
  ["mail.activity.mixin", /activity/],
  ["image.mixin", /^image_/],
  ["portal.mixin", /^access_/],
]);

/** Judges the edits of a field whose effect depends on the field's other declarations. Those are read only on demand. */
export class FieldEdits {
  private readonly pairs: [FieldItem[], FieldItem[]][];
  private readonly models = new Map<boolean, Models>();

  constructor(
    private readonly python: PythonDiff,
    private readonly module: string,
    private readonly items: BeforeAfter<SchemaItem[]>,
  ) {
    const fieldsIn = (all: SchemaItem[]): FieldItem[] => all.filter((item): item is FieldItem => !!item.field);
    this.pairs = pairUp(fieldsIn(items.before), fieldsIn(items.after), ({ model, subject }) => `${model} ${subject}`);
  }

  /** Leaves out the fields whose edit only spells out, or no longer spells out, what Odoo assumes. */
  async itemsThatMatter(): Promise<BeforeAfter<SchemaItem[]>> {
    const redundant = new Set<SchemaItem>();
    for (const [[old, ...moreOld], [current, ...more]] of this.pairs) {
      if (!old || !current || moreOld.length + more.length > 0 || old.fingerprint === current.fingerprint) continue;
      const [left, right] = [withDefaults(old.field), withDefaults(current.field)];
      const isSame = old.field.type === current.field.type && left && isDeepStrictEqual(left, right);
      if (isSame && (await this.takesDefaults(current))) redundant.add(old).add(current);
    }
    const rest = (all: SchemaItem[]): SchemaItem[] => all.filter((item) => !redundant.has(item));
    return { before: rest(this.items.before), after: rest(this.items.after) };
  }

  /** A required field that has empty rows lacks NOT NULL. Once it has a default, an upgrade fills them and adds that. */
  async newDefaults(): Promise<Difference[]> {
    const differences: Difference[] = [];
    for (const [old, current] of this.pairs) {
      const item = current.find(({ field }) => old.some((other) => gainsDefault(other.field.call, field.call)));
      if (!item || !(await this.isRequiredColumn(item))) continue;
      const reason = `required ${item.subject} of \`${item.model}\` got a default, which fills its empty rows`;
      differences.push({ action: "upgrade", reason, paths: [item.origin.path] });
    }
    return differences;
  }

  /** An override keeps the arguments that an earlier declaration spells out, and derives the others anew. */
  private async takesDefaults(item: FieldItem): Promise<boolean> {
    const { name, member } = item.field;
    // Extra addons are there to be extended by a repository that this comparison does not see.
    if (AUTOMATIC_FIELD.test(name) || this.python.diff.use?.shared) return false;
    const dependents = await withDependents(this.python.diff.after, [this.module]);
    const models = this.modelsAround(item);
    const family = await models.withDescendants(item.model);
    const classes = (await Promise.all(family.map((model) => models.classesOf(model)))).flat();
    const onlyAdds = ({ module, member: { owner }, call }: DeclaredField): boolean =>
      dependents.includes(module) && classes.some((each) => each === owner) && !!call && keepsDefaults(call);
    return (await this.mergedModels(item)).every(({ definedBy, parents, fields }) => {
      const [first, ...later] = fields.get(name) ?? [];
      return (
        definedBy.length > 0 &&
        [...parents].every((parent) => MIXIN_FIELDS.get(parent)?.test(name) === false) &&
        first?.member.statements === member.statements &&
        later.every(onlyAdds)
      );
    });
  }

  private async isRequiredColumn(item: FieldItem): Promise<boolean> {
    const { name, call } = item.field;
    if (/2many$/.test(call.type)) return false;
    if (isOn([call], "required") && isOn([call], "store", !isDerived([call]))) return true;
    return (await this.mergedModels(item)).some(({ fields }) => {
      const calls = (fields.get(name) ?? []).flatMap((declared) => declared.call ?? []);
      return isOn(calls, "required") && isOn(calls, "store", !isDerived(calls));
    });
  }

  /** Returns the field's model and those that inherit from it. */
  private async mergedModels(item: FieldItem): Promise<MergedModel[]> {
    const models = this.modelsAround(item);
    return Promise.all((await models.withDescendants(item.model)).map((name) => mergeModel(models, name)));
  }

  /** Covers every module of the repository that can declare the field too. */
  private modelsAround({ field }: FieldItem): Models {
    const program = this.python.programs.after;
    const { revision } = program;
    return memo(this.models, field.standsAlone, () => {
      return new Models(program, async () => {
        const definers = field.standsAlone ? [this.module] : await withDependencies(revision, this.module);
        return inLoadOrder(revision, await withDependents(revision, definers));
      });
    });
  }
}

function gainsDefault(old: FieldCall, current: FieldCall): boolean {
  const defaultOf = (call: FieldCall): string => {
    const value = call.arguments.get("default");
    return value ? render(value) : "None";
  };
  const [had, has] = [defaultOf(old), defaultOf(current)];
  return had !== has && has !== "None" && (had === "None" || (had === "False" && current.type !== "Boolean"));
}

function keepsDefaults(call: FieldCall): boolean {
  const decides = (name: string): boolean =>
    [...DECIDING_ARGUMENTS, "store", "readonly", "required", "sanitize"].includes(name) || name.startsWith("#");
  return ![...call.arguments.keys()].some(decides);
}

/** The last declaration that gives the argument decides. A value that code computes counts as true. */
function isOn(calls: FieldCall[], name: string, byDefault = false): boolean {
  const value = calls.findLast((call) => call.arguments.has(name))?.arguments.get(name);
  return value ? !(value.length === 1 && is(value[0], "False", "None")) : byDefault;
}

function isDerived(calls: FieldCall[]): boolean {
  return isOn(calls, "compute") || isOn(calls, "related");
}
