import type { Declarers, Removal, TypeChange } from "../../../../smart-pull/removal.ts";
import { groupBy } from "../../../../support/collections.ts";
import type { LossCandidate, LossCandidates } from "./candidates.ts";
import { columnFor, conversionLossCondition, holdsValue, isSetAside } from "./conversions.ts";
import type { Declaration } from "./declarations.ts";
import type { ModuleOutcomes } from "./module-outcomes.ts";
import { columnOf, type Field, relationTables, type Schema, tableOf } from "./schema.ts";

interface ForecastInput {
  schema: Schema;
  candidates: LossCandidates;
  outcomes: ModuleOutcomes;
  removals: Removal[];
  declarations: Declaration[];
  parentFields: { model: string; name: string }[];
}

type InModel = Extract<Removal, { model: string }>;

/** Odoo never drops these. */
const MAGIC_COLUMNS = ["id", "create_uid", "create_date", "write_uid", "write_date"];

/** Follows Odoo's `ir.model.data._process_end` and `_module_data_uninstall` for models, fields and selection values. */
export class ModelForecast {
  private readonly removals: InModel[];
  private readonly byModel: Map<string, InModel[]>;
  private readonly modelOwners: Map<string, string[]>;

  constructor(private readonly input: ForecastInput) {
    this.removals = input.removals.filter((removal) => "model" in removal);
    this.byModel = groupBy(this.removals, ({ model }) => model);
    this.modelOwners = new Map(
      input.declarations.flatMap(({ kind, model, owners }) => (kind === "model" ? [[model, owners]] : [])),
    );
  }

  predict(): LossCandidate[] {
    const { declarations, candidates } = this.input;
    const going = declarations.filter((each) => this.isUninstalled(each) || this.isRemoved(each));
    return [
      ...declarations.flatMap((declaration) => this.converted(declaration)),
      ...going.flatMap((declaration) => this.heldBy(declaration)),
      ...this.unusedRelations([...going, ...declarations.filter((each) => this.leavesRelation(each))]),
      ...candidates.properties(going.flatMap(({ kind, id }) => (kind === "field" ? id : []))),
    ];
  }

  private isUninstalled({ owners }: Declaration): boolean {
    return owners.every((owner) => this.input.outcomes.uninstalled.has(owner));
  }

  private isRemoved(declaration: Declaration): boolean {
    const { kind, field, value, frozen } = declaration;
    if (frozen) return false;
    return this.removalsFor(declaration).some((removal) => {
      if (removal.kind === "type") return false;
      if (removal.kind === "model") return kind === "model" && this.isDroppedByOwners(declaration, removal);
      if (removal.kind === "selection")
        return removal.field === field && removal.value === value && this.isDroppedByOwners(declaration, removal);
      if (kind !== "field" || this.anyHas(removal.parents, field)) return false;
      if (removal.kind === "field") return removal.field === field && this.isDroppedByOwners(declaration, removal);
      return (
        this.anyHas([removal.parent], field) &&
        !removal.keptFields.includes(field ?? "") &&
        this.isDroppedByOwners(declaration, { ...removal, keptBy: [] })
      );
    });
  }

  /** A module that has a field on a model which it does not extend gave it to a mixin, such as `mail.thread`. */
  private removalsFor({ kind, model, field, owners }: Declaration): InModel[] {
    const own = this.byModel.get(model) ?? [];
    if (kind === "model") return own;
    const isExtended = own.length > 0 || owners.some((owner) => this.modelOwners.get(model)?.includes(owner));
    const inherited = this.removals.filter((removal) => {
      if (!("field" in removal) || removal.field !== field) return false;
      if (!isExtended) return true;
      return (
        removal.kind === "field" && removal.alsoIn?.includes(model) === false && this.inheritsFrom(model, removal.model)
      );
    });
    return [...own, ...inherited];
  }

  /** Odoo records inheritance only since 17, but an heir has all of its parent's fields. */
  private inheritsFrom(model: string, parent: string): boolean {
    const namesIn = (name: string): string[] =>
      this.input.schema.models.get(name)?.fields.map(([field]) => field) ?? [];
    const own = namesIn(model);
    return namesIn(parent).every((name) => own.includes(name));
  }

  private isDroppedByOwners({ owners }: Declaration, { modules, keptBy }: Declarers): boolean {
    const { upgraded, uninstalled, present } = this.input.outcomes;
    return (
      owners.every((owner) => uninstalled.has(owner) || (upgraded.has(owner) && modules.includes(owner))) &&
      !keptBy.some((module) => present.has(module))
    );
  }

  private anyHas(models: string[], field: string | null): boolean {
    return this.input.parentFields.some(({ model, name }) => name === field && models.includes(model));
  }

  private heldBy(declaration: Declaration): LossCandidate[] {
    const { schema, candidates } = this.input;
    const { model, field, value } = declaration;
    const table = tableOf(schema, model);
    if (!table) return [];
    // Odoo finds the table to drop through the model's class, which only an uninstall still has.
    if (field === null) return candidates.table(table.name, !this.isUninstalled(declaration));
    if (value !== null) return candidates.selection(model, field, value);
    const column = this.storedField(declaration) && columnOf(table, field);
    return column && !MAGIC_COLUMNS.includes(field) ? candidates.column(table, column) : [];
  }

  /** The many2many tables that lose their last field. Only an uninstall drops them. */
  private unusedRelations(going: Declaration[]): LossCandidate[] {
    const { schema, candidates } = this.input;
    const usedWithout = (gone: Declaration[]): Set<string> => {
      const keys = new Set(
        gone.flatMap(({ model, field, value }) => (value === null ? `${model} ${field ?? ""}` : [])),
      );
      const models = [...schema.models.values()].filter(({ name }) => !keys.has(`${name} `));
      return relationTables(
        models.map((model) => ({
          ...model,
          fields: model.fields.filter(([name]) => !keys.has(`${model.name} ${name}`)),
        })),
      );
    };
    const [used, notDropped] = [usedWithout(going), usedWithout(going.filter((each) => this.isUninstalled(each)))];
    const unused = [...usedWithout([])].filter((table) => !used.has(table));
    return unused.flatMap((table) => candidates.table(table, notDropped.has(table)));
  }

  private storedField({ model, field }: Declaration): Field | undefined {
    return this.input.schema.models.get(model)?.fields.find(([name]) => name === field);
  }

  private typeChangeOf(declaration: Declaration): TypeChange | undefined {
    const { kind, field, owners } = declaration;
    if (kind !== "field" || !owners.some((owner) => this.input.outcomes.upgraded.has(owner))) return undefined;
    const change = this.removalsFor(declaration).find(
      (removal): removal is TypeChange => removal.kind === "type" && removal.field === field,
    );
    // A module that was not read may decide the type.
    return change && owners.every((owner) => change.modules.includes(owner)) ? change : undefined;
  }

  /** A many2many field that gets another table starts empty. */
  private leavesRelation(declaration: Declaration): boolean {
    const to = this.typeChangeOf(declaration)?.to;
    return to !== undefined && to.relation !== this.storedField(declaration)?.[3];
  }

  private converted(declaration: Declaration): LossCandidate[] {
    const { schema, candidates } = this.input;
    const { model } = declaration;
    const change = this.typeChangeOf(declaration);
    if (!change || !this.storedField(declaration)) return [];
    const table = tableOf(schema, model);
    const from = columnOf(table, change.field);
    const to = from && columnFor(from, change.to, schema.version);
    if (!table || !from || !to) return [];
    if (isSetAside(from, to, change.to, schema.version)) return candidates.column(table, from, holdsValue(from), true);
    const where = conversionLossCondition(from, to, candidates.fieldOf(table, from)?.[1]);
    return where ? candidates.column(table, from, where) : [];
  }
}
