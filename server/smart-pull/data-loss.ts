/** Describes data that an upgrade removes from a database. */
export interface DataLoss {
  /** A `record` has an XML id, and `rows` are other rows of a table. */
  kind: "column" | "table" | "selection" | "record" | "rows";
  /** Examples are `library_book.pages`, `library_book`, `library_book.state = lost` and `library.book_dune`. */
  name: string;
  /** Counts the rows that lose data. It is null when nothing is left to count them in. */
  rows: number | null;
  /** Odoo stops reading the table or column, but leaves it in the database. */
  left_behind?: true;
}

const WITH_USER_DATA =
  "attachment|sequence|sequence[.]date_range|config_parameter|filters|default|property|mail_server|exports";

/** Matches the models of views, menus, actions and the like, which the code can create again. SQL can use it too. */
export const TECHNICAL_MODEL = new RegExp(`^(ir[.](?!(${WITH_USER_DATA})$)|theme[.]ir[.])`);
