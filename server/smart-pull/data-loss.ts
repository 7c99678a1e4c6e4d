/** Something that an upgrade removes from a database, and that holds data. */
export interface DataLoss {
  /** `record` has an XML id, and `rows` are other rows of a table. */
  kind: "column" | "table" | "selection" | "record" | "rows";
  /** Such as `library_book.pages`, `library_book`, `library_book.state = lost` or `library.book_dune`. */
  name: string;
  /** How many rows hold something that goes. Null when nothing is left to count them in. */
  rows: number | null;
  /** Odoo stops reading the table or column, but leaves it in the database. */
  left_behind?: true;
}

const WITH_USER_DATA =
  "attachment|sequence|sequence[.]date_range|config_parameter|filters|default|property|mail_server|exports";

/** Views, menus, actions, access rules and the like, which the code defines and can define again. Valid in SQL too. */
export const TECHNICAL_MODEL = new RegExp(`^(ir[.](?!(${WITH_USER_DATA})$)|theme[.]ir[.])`);
