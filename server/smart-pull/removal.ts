/** Describes something that a diff takes out of the code. Only the database can tell whether data is lost. */
export type Removal =
  ModelRemoval | FieldRemoval | ParentRemoval | ValueRemoval | TypeChange | RecordRemoval | ModuleRemoval;

/** The module's state is `to remove`, so Odoo uninstalls it. */
interface ModuleRemoval {
  kind: "module";
  module: string;
}

export interface Declarers {
  /** The code of these modules was read. Any other module that the database names is assumed to still declare it. */
  modules: string[];
  /** These modules still declare it, so it stays wherever one of them is installed. */
  keptBy: string[];
}

export interface ModelRemoval extends Declarers {
  kind: "model";
  model: string;
}

export interface FieldRemoval extends Declarers {
  kind: "field";
  model: string;
  field: string;
  /** The model still inherits these models from outside the repository, which may have the field too. */
  parents: string[];
  /** Lists the models that still have such a field. It is set for a model from outside, whose children are unknown. */
  alsoIn?: string[];
}

/** A model from outside the repository is no longer inherited. Only the database knows its fields. */
export interface ParentRemoval extends Pick<FieldRemoval, "model" | "modules" | "parents"> {
  kind: "parent";
  parent: string;
  keptFields: string[];
}

export interface ValueRemoval extends Declarers {
  kind: "selection";
  model: string;
  field: string;
  value: string;
}

export interface TypeChange extends Pick<FieldRemoval, "model" | "field" | "modules"> {
  kind: "type";
  to: FieldType;
}

export interface FieldType {
  /** The type is named as in `ir_model_fields.ttype`. */
  type: string;
  translate: boolean;
  size: number | null;
  /** This is a many2many field's table, or its comodel if the code leaves the table's name to Odoo. */
  relation: string | null;
}

export interface RecordRemoval extends Pick<Declarers, "keptBy"> {
  kind: "record";
  /** The XML id includes its module. */
  id: string;
  /** A `<delete>` names it, so `noupdate` does not protect it. */
  deleted?: true;
}
