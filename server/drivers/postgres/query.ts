import pg from "pg";

/** Runs one statement in a database, and returns its rows. */
export type Query = <Row extends object>(sql: string, values?: unknown[]) => Promise<Row[]>;

export interface QueryResult {
  command: string;
  columns: string[];
  rows: unknown[][];
  /** The number of rows returned or changed, which may exceed the length of `rows`. */
  rowCount: number;
  truncated: boolean;
}

const MAX_CHARACTERS = 10 * 1024 * 1024;
const { BOOL, INT2, INT4, INT8, OID, FLOAT4, FLOAT8, NUMERIC, JSON: JSON_TYPE, JSONB } = pg.types.builtins;

interface RowBuffer {
  statement: unknown;
  rows: (string | null)[][];
  characters: number;
  truncated: boolean;
}

const emptyBuffer = (statement?: unknown): RowBuffer => ({ statement, rows: [], characters: 0, truncated: false });

/** Runs a user's SQL. Rows stream past, so only the first `maxRows` of the last statement take memory. */
export function runQuery(
  client: pg.Client,
  sql: string,
  maxRows: number,
  singleStatement = false,
): Promise<QueryResult> {
  return new Promise((resolve, reject) => {
    // The extended protocol takes one statement and no more.
    const config = {
      text: sql,
      queryMode: singleStatement ? "extended" : undefined,
      rowMode: "array",
      types: { getTypeParser: () => (text: string) => text },
    };
    const query = new pg.Query(config as pg.QueryConfig);
    let buffered = emptyBuffer();
    query.on("row", (row: (string | null)[], statement: unknown) => {
      if (buffered.statement !== statement) buffered = emptyBuffer(statement);
      buffered.truncated ||= buffered.rows.length >= maxRows || buffered.characters > MAX_CHARACTERS;
      if (buffered.truncated) return;
      buffered.rows.push(row);
      for (const value of row) buffered.characters += value?.length ?? 0;
    });
    query.on("error", reject);
    query.on("end", (ended: unknown) => {
      const statements = [ended].flat() as pg.QueryResult[];
      const last = statements.findLast((statement) => statement.fields.length > 0) ?? statements.at(-1);
      const fields = last?.fields ?? [];
      const rows = buffered.statement === last ? buffered.rows : [];
      resolve({
        command: last?.command ?? "",
        columns: fields.map((field) => field.name),
        rows: rows.map((row) => row.map((value, column) => toValue(value, fields[column]?.dataTypeID))),
        rowCount: last?.rowCount ?? rows.length,
        truncated: buffered.statement === last && buffered.truncated,
      });
    });
    client.query(query);
  });
}

/** Anything that JSON cannot hold exactly stays as PostgreSQL wrote it. */
function toValue(text: string | null, type: number | undefined): unknown {
  if (text === null) return null;
  if (type === BOOL) return text === "t";
  if (type === JSON_TYPE || type === JSONB) return JSON.parse(text);
  if (![INT2, INT4, INT8, OID, FLOAT4, FLOAT8, NUMERIC].includes(type as number)) return text;
  const number = Number(text);
  const shortest = text.includes(".") && !text.includes("e") ? text.replace(/\.?0*$/, "") : text;
  return Number.isFinite(number) && String(number) === shortest ? number : text;
}
