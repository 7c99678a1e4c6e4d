export interface DataFile {
  module: string;
  /** The path, relative to the module. */
  file: string;
  noupdate: boolean;
}

/** One thing that a data file writes: a record, a CSV row, a `<function>` call or a `<delete>`. */
export interface DataRecord extends DataFile {
  /** The full XML id, or the content of what has none. */
  key: string;
  /** "view `library.book_form`" */
  label: string;
  tag: string;
  model: string;

  /** Whether an upgrade creates it when it is new and `noupdate`. */
  forcecreate: boolean;
  /** What is written, by field or attribute, without a view's body. */
  values: Map<string, string>;
  /** A view whose body `--dev=xml` serves from the file. */
  view?: { id: string; body: string };
  /** The method that a `<function>` calls. */
  method?: string;
  /** The full XML id that a `<delete>` names. */
  deletes?: string;
  /** Files whose content is stored, as `module/path`. */
  embeddedFiles: string[];
}

export function fullId(module: string, id: string): string {
  return id.includes(".") ? id : `${module}.${id}`;
}
