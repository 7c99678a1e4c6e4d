/** Something that a diff takes out of the code. Only the database can tell whether data goes with it. */
export type Removal =
  ModelRemoval | FieldRemoval | ParentRemoval | ValueRemoval | TypeChange | RecordRemoval | ModuleRemoval;

/** It is left `to remove`, so Odoo uninstalls it. */
interface ModuleRemoval {
  kind: "module";
  module: string;
}

export interface Declarers {
  /** The repository's modules whose code was read. Any other that the database names still declares it. */
  modules: string[];
  /** Those that still declare it, which counts where they are installed. */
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
  /** What the model still inherits from outside the repository, which may have the field too. */
  parents: string[];
  /** Given when the model is not the repository's, so its heirs are unknown: the models that still declare such a field. */
  alsoIn?: string[];
}

/** A model from outside the repository is no longer inherited. Its fields are known to the database alone. */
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
  /** As in `ir_model_fields.ttype`. */
  type: string;
  translate: boolean;
  size: number | null;
  /** A many2many field's table, or its comodel where the code leaves the name to Odoo. */
  relation: string | null;
}

export interface RecordRemoval extends Pick<Declarers, "keptBy"> {
  kind: "record";
  /** The full XML id. */
  id: string;
  /** A `<delete>` names it, so `noupdate` does not protect it. */
  deleted?: true;
}
