export interface DataFile {
  module: string;
  /** The path is relative to the module. */
  file: string;
  noupdate: boolean;
}

/** Represents one thing that a data file writes: a record, a CSV row, a `<function>` call or a `<delete>`. */
export interface DataRecord extends DataFile {
  /** The key is the full XML id, or the content if there is no id. */
  key: string;
  /** Reasons name the record by its label, such as "view `library.book_form`". */
  label: string;
  tag: string;
  model: string;

  /** If this is set, an upgrade creates a new record even when it is `noupdate`. */
  forcecreate: boolean;
  /** Maps each field or attribute to its normalized value. A view's body is left out. */
  values: Map<string, string>;
  /** This is set for a view whose body `--dev=xml` serves from the file. */
  view?: { id: string; body: string };
  /** A `<function>` calls this method. */
  method?: string;
  /** A `<delete>` names this full XML id. */
  deletes?: string;
  /** Lists the files whose content the record stores, as `module/path`. */
  embeddedFiles: string[];
}

export function fullId(module: string, id: string): string {
  return id.includes(".") ? id : `${module}.${id}`;
}
