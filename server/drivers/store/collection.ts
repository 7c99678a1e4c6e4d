import { type Kysely, type RawBuilder, type SelectQueryBuilder, sql } from "kysely";
import type { Schema, TableName } from "./schema.ts";

/** One team's documents of one kind, in the order they were first stored. */
export class Collection<T> {
  constructor(
    private readonly db: Kysely<Schema>,
    private readonly table: TableName,
    private readonly team: string,
    private readonly onChange: (key: string) => void = () => undefined,
  ) {}

  async get(key: string): Promise<T | undefined> {
    return (await this.select().where("key", "=", key).executeTakeFirst())?.document as T | undefined;
  }

  async list(parent?: string): Promise<T[]> {
    return (await this.select(parent).orderBy("position").execute()).map((row) => row.document as T);
  }

  async newest(limit: number, parent?: string): Promise<T[]> {
    return (await this.select(parent).orderBy("position", "desc").limit(limit).execute()).map(
      (row) => row.document as T,
    );
  }

  /** Searches the text first, because PostgreSQL's JSON operators fail on a document that holds a NUL. */
  async matching<Field extends keyof T & string>(field: Field, value: T[Field] & string): Promise<T[]> {
    const rows = await this.select()
      .where(sql<boolean>`strpos(document::text, ${`"${field}":"${value}"`}) > 0`)
      .execute();
    return rows.map((row) => row.document as T).filter((document) => document[field] === value);
  }

  /** Newest first: those whose JSON text holds all of the fragments, in any case. */
  async containing(fragments: string[], limit: number): Promise<T[]> {
    const holds = (fragment: string): RawBuilder<boolean> => sql`strpos(lower(document::text), lower(${fragment})) > 0`;
    const query = this.select().where((where) => where.and(fragments.map(holds)));
    return (await query.orderBy("position", "desc").limit(limit).execute()).map((row) => row.document as T);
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

  private select(parent?: string): SelectQueryBuilder<Schema, TableName, { document: unknown }> {
    const all = this.db.selectFrom(this.table).select("document").where("team", "=", this.team);
    return parent === undefined ? all : all.where("parent", "=", parent);
  }
}
