import { type Kysely, type RawBuilder, type SelectQueryBuilder, sql } from "kysely";
import type { ControlSchema, TableName } from "./schema.ts";

type DocumentQuery = SelectQueryBuilder<ControlSchema, TableName, { document: unknown }>;

/** PostgreSQL's JSON operators fail on a document that holds a NUL or half a surrogate pair. */
const PARSEABLE_DOCUMENT = sql`regexp_replace(document::text, '\\\\u(0000|d[89a-f]..)', '\\\\ufffd', 'g')::json`;

function containsText(fragment: string): RawBuilder<boolean> {
  return sql`strpos(lower(document::text), lower(${fragment})) > 0`;
}

/** Searching the raw text first avoids parsing most documents. */
function hasField(field: string, value: string): RawBuilder<boolean> {
  return sql`${containsText(`"${field}":${JSON.stringify(value)}`)} AND lower(${PARSEABLE_DOCUMENT} ->> ${field}) = lower(${value})`;
}

/** One team's documents of one kind, in the order they were first stored. */
export class Collection<T> {
  constructor(
    private readonly db: Kysely<ControlSchema>,
    private readonly table: TableName,
    private readonly team: string,
    private readonly onChange: (key: string) => void = () => undefined,
  ) {}

  async get(key: string): Promise<T | undefined> {
    return (await this.select().where("key", "=", key).executeTakeFirst())?.document as T | undefined;
  }

  list(parent?: string): Promise<T[]> {
    return this.documents(this.select(parent).orderBy("position"));
  }

  newest(limit: number, parent?: string): Promise<T[]> {
    return this.documents(this.select(parent).orderBy("position", "desc").limit(limit));
  }

  /** Returns the documents whose field has this value, oldest first. */
  matching<Field extends keyof T & string>(field: Field, value: T[Field] & string): Promise<T[]> {
    return this.documents(this.select().where(hasField(field, value)).orderBy("position"));
  }

  /** Returns the documents that have these fields and contain the text, newest first. Letter case is ignored. */
  search(fields: Partial<Record<keyof T & string, string>>, text: string | undefined, limit: number): Promise<T[]> {
    const conditions = [
      ...Object.entries<string | undefined>(fields).flatMap(([field, value]) => (value ? hasField(field, value) : [])),
      ...(text ? [containsText(JSON.stringify(text).slice(1, -1))] : []),
    ];
    const query = this.select().where((where) => where.and(conditions));
    return this.documents(query.orderBy("position", "desc").limit(limit));
  }

  async deleteKeysBefore(key: string): Promise<void> {
    await this.db.deleteFrom(this.table).where("team", "=", this.team).where("key", "<", key).execute();
  }

  async put(key: string, value: T, parent = ""): Promise<void> {
    const document = JSON.stringify(value);
    await this.db
      .insertInto(this.table)
      .values({ team: this.team, key, parent, document })
      .onConflict((conflict) => conflict.columns(["team", "key"]).doUpdateSet({ parent, document }))
      .execute();
    this.onChange(key);
  }

  async delete(key: string): Promise<void> {
    await this.db.deleteFrom(this.table).where("team", "=", this.team).where("key", "=", key).execute();
    this.onChange(key);
  }

  /** Removes all of a parent's documents but the newest `keep`. */
  async trim(parent: string, keep: number): Promise<void> {
    const old = this.select(parent).clearSelect().select("key").orderBy("position", "desc").offset(keep);
    await this.db.deleteFrom(this.table).where("team", "=", this.team).where("key", "in", old).execute();
  }

  private async documents(query: DocumentQuery): Promise<T[]> {
    return (await query.execute()).map((row) => row.document as T);
  }

  private select(parent?: string): DocumentQuery {
    const all = this.db.selectFrom(this.table).select("document").where("team", "=", this.team);
    return parent === undefined ? all : all.where("parent", "=", parent);
  }
}
