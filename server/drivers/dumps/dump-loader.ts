import { pipeline } from "node:stream/promises";
import pg from "pg";
import { from as copyFrom } from "pg-copy-streams";
import { InvalidFileError, LimitError } from "../../support/errors.ts";
import { excerpt } from "../../support/redact.ts";
import { runQuery } from "../postgres/query.ts";
import { ALLOWED_EXTENSIONS, type Extension, extensionOf, skipReason, toPortableSql } from "./rules.ts";
import { type DumpStatement, readStatements } from "./statements.ts";

const MAX_DEFERRED_CHARACTERS = 4 * 1024 * 1024;
const UNKNOWN_SETTING = ["42704", "22023", "42501"];
const DUPLICATE_SCHEMA = "42P06";
const NOT_PERMITTED = "42501";
const DISK_FULL = "53100";

interface Deps {
  /** The client is signed in as a role with no special rights. */
  client: pg.Client;
  /** Returns false if the server does not have the extension. */
  createExtension(extension: Extension): Promise<boolean>;
  name: string;
}

/**
 * Runs a plain dump, and stops at its first error. It goes straight to the server and never through psql,
 * so nothing in it can run a command.
 */
export class DumpLoader {
  private readonly skipped = new Map<string, number>();
  /** Statements wait here until the first table, so that extensions are created before any untrusted SQL runs. */
  private deferred: DumpStatement[] | undefined = [];
  private deferredCharacters = 0;

  constructor(private readonly deps: Deps) {}

  /** Returns a summary of what was skipped. */
  async load(sql: AsyncIterable<Buffer>): Promise<string[]> {
    await this.deps.client.query("SET synchronous_commit = off; SET maintenance_work_mem = '256MB'");
    for await (const statement of readStatements(sql, this.deps.name)) await this.handle(statement);
    await this.runDeferred();
    // A copy of a database is not analysed by itself, and Odoo's queries crawl without statistics.
    await this.run({ text: "ANALYZE" });
    return [...this.skipped].map(([what, count]) => (count > 1 ? `${what} (${count})` : what));
  }

  private async handle(statement: DumpStatement): Promise<void> {
    const { text, rows } = statement;
    const reason = skipReason(text);
    if (reason) return this.countSkipped(reason);
    if (text.startsWith("\\")) {
      throw new InvalidFileError(
        `${this.deps.name} holds the psql command ${JSON.stringify(excerpt(text, 60))}, and a dump may run no command. Use pg_dump's output as it is.`,
      );
    }
    const extension = extensionOf(text);
    if (extension && (await this.handleExtension(extension))) return;
    this.deferredCharacters += text.length;
    if (rows || text.startsWith("CREATE TABLE") || this.deferredCharacters > MAX_DEFERRED_CHARACTERS)
      await this.runDeferred();
    if (this.deferred) this.deferred.push(statement);
    else await this.run(statement);
  }

  /** Returns false if untrusted SQL has already run, so that the administrator may no longer create the extension. */
  private async handleExtension(extension: Extension): Promise<boolean> {
    const { name } = extension;
    if (name === "plpgsql") return true;
    if (!ALLOWED_EXTENSIONS.includes(name)) this.countSkipped(`extension ${name}, which is not on the allow-list`);
    else if (!this.deferred) return false;
    else {
      const created = await this.deps
        .createExtension(extension)
        .catch((error) => this.throwUserError(error, `CREATE EXTENSION ${name}`));
      if (!created) this.countSkipped(`extension ${name}, which this PostgreSQL lacks`);
    }
    return true;
  }

  private async runDeferred(): Promise<void> {
    const statements = this.deferred ?? [];
    this.deferred = undefined;
    for (const statement of statements) await this.run(statement);
  }

  private async run({ text, rows }: DumpStatement): Promise<void> {
    const { client } = this.deps;
    try {
      await (rows ? pipeline(rows, client.query(copyFrom(text))) : runQuery(client, toPortableSql(text), 0));
    } catch (error) {
      const code = error instanceof pg.DatabaseError ? (error.code ?? "") : "";
      const setting = /^SET (\w+) =/.exec(text)?.[1];
      if (setting && UNKNOWN_SETTING.includes(code)) return this.countSkipped(`setting ${setting}`);
      if (code !== DUPLICATE_SCHEMA) this.throwUserError(error, text);
    }
  }

  private throwUserError(error: unknown, statement: string): never {
    if (!(error instanceof pg.DatabaseError) || error.code?.startsWith("57")) throw error;
    if (error.code === DISK_FULL)
      throw new LimitError("PostgreSQL's disk filled up during the restore. Free some space.");
    const extensions = [...this.skipped.keys()].filter((what) => what.startsWith("extension "));
    const advice =
      error.code === NOT_PERMITTED
        ? "A dump is restored without superuser rights. Remove that object at the source, and dump again."
        : `${extensions.map((what) => `It may need the ${what}. `).join("")}Correct that at the source, and dump again.`;
    throw new InvalidFileError(
      `${this.deps.name} cannot be restored: ${excerpt(error.message, 300)}\nIn: ${excerpt(statement.split(/\r?\n/, 1)[0] ?? "", 120)}\n${advice}`,
    );
  }

  private countSkipped(what: string): void {
    this.skipped.set(what, (this.skipped.get(what) ?? 0) + 1);
  }
}
