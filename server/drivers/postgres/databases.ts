import pg from "pg";
import { poll } from "../../support/async.ts";
import { hasCode } from "../../support/errors.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { DataFolder } from "./data-folder.ts";
import type { Login, PostgresServer } from "./server.ts";

const { escapeIdentifier: identifier, escapeLiteral: literal } = pg;
const OBJECT_IN_USE = "55006";

/** Returns the login that a deployment uses while the environment's own login is locked out. */
export function deployLogin(login: Login): Login {
  return { ...login, user: `${login.user}__deploy` };
}

/**
 * Manages databases and roles. The administrator owns every database, so no other role can drop one. A no-login role
 * owns the objects inside, so a clone needs no change of owner. Each login role may connect to its own database only.
 */
export class Databases {
  /** Whether copies share their source's blocks on disk, which makes them quick at any size. */
  clonesFiles = false;

  constructor(
    private readonly server: PostgresServer,
    private readonly ownerRole: string,
  ) {}

  async ensureOwnerRole(): Promise<void> {
    if (!(await this.roleExists(this.ownerRole))) await this.run(`CREATE ROLE ${identifier(this.ownerRole)} NOLOGIN`);
  }

  exists(name: string): Promise<boolean> {
    return this.hasRows("SELECT FROM pg_database WHERE datname = $1", [name]);
  }

  async sizeBytes(name: string): Promise<number> {
    const { rows } = await this.server.admin.query(
      "SELECT pg_database_size(oid) AS size FROM pg_database WHERE datname = $1",
      [name],
    );
    return Number(rows[0]?.size ?? 0);
  }

  /** A new database refuses connections until `open`, so another environment can never connect to it. */
  async createEmpty(name: string): Promise<void> {
    await this.run(
      `CREATE DATABASE ${identifier(name)} TEMPLATE template0 ENCODING 'UTF8' LC_COLLATE 'C' ALLOW_CONNECTIONS false`,
    );
  }

  /**
   * Copies a database, after ending the source's connections as PostgreSQL requires. The copy refuses connections until
   * `open`. It uses FILE_COPY because, with the default strategy, a crash before the next checkpoint sets the copy's
   * sequences back below its rows.
   */
  copy(source: string, name: string): Promise<void> {
    const create = `CREATE DATABASE ${identifier(name)} TEMPLATE ${identifier(source)} STRATEGY FILE_COPY ALLOW_CONNECTIONS false`;
    const clone = (): Promise<void> =>
      this.server.session({ database: "postgres" }, async (client) => {
        await client.query("SET file_copy_method = clone");
        await client.query(create);
      });
    return this.disconnectAndRun(source, this.clonesFiles ? clone : () => this.run(create));
  }

  /** Makes the `copy` to this name fail, if it is under way. PostgreSQL removes what it has written. */
  async cancelCopy(name: string): Promise<void> {
    await this.server.admin.query(
      "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE state = 'active' AND starts_with(query, $1)",
      [`CREATE DATABASE ${identifier(name)} `],
    );
  }

  /** Makes copies clone their files from now on, if both the server and its file system can. */
  async useCloningIfPossible(folder: DataFolder | undefined): Promise<void> {
    const isOffered = await this.hasRows(
      "SELECT FROM pg_settings WHERE name = 'file_copy_method' AND 'clone' = ANY (enumvals)",
      [],
    );
    this.clonesFiles = isOffered && !!(await folder?.canClone());
  }

  /** Allows connections. Without a role, only the administrator can connect. */
  async open(name: string, role?: string): Promise<void> {
    const database = identifier(name);
    await this.run(
      `REVOKE ALL ON DATABASE ${database} FROM PUBLIC`,
      ...(role ? [`GRANT ALL ON DATABASE ${database} TO ${identifier(role)}`] : []),
      `ALTER DATABASE ${database} ALLOW_CONNECTIONS true`,
    );
  }

  async close(name: string): Promise<void> {
    await this.run(`ALTER DATABASE ${identifier(name)} ALLOW_CONNECTIONS false`);
  }

  /** Gives an empty database what Odoo's own database manager would. */
  async prepareForOdoo(name: string): Promise<void> {
    await this.server.session({ database: name }, (client) =>
      client.query(
        `ALTER SCHEMA public OWNER TO ${identifier(this.ownerRole)}; CREATE EXTENSION IF NOT EXISTS pg_trgm`,
      ),
    );
  }

  /** An extension's script runs as the administrator, so call this before any untrusted SQL has run. */
  async createExtension(database: string, { name, schema }: { name: string; schema: string }): Promise<boolean> {
    return this.server.session({ database }, async (client) => {
      if (!(await client.query("SELECT FROM pg_available_extensions WHERE name = $1", [name])).rowCount) return false;
      if (schema !== "pg_catalog")
        await client.query(
          `CREATE SCHEMA IF NOT EXISTS ${identifier(schema)} AUTHORIZATION ${identifier(this.ownerRole)}`,
        );
      const present = await client.query(
        "SELECT FROM pg_extension WHERE extname = $1 AND extnamespace::regnamespace::text <> quote_ident($2)",
        [name, schema],
      );
      await client.query(
        present.rowCount
          ? `ALTER EXTENSION ${identifier(name)} SET SCHEMA ${identifier(schema)}`
          : `CREATE EXTENSION IF NOT EXISTS ${identifier(name)} SCHEMA ${identifier(schema)}`,
      );
      // Odoo does this so that it can index the function, and a dump keeps the indexes but not the change.
      if (name === "unaccent") await client.query(`ALTER FUNCTION ${identifier(schema)}.unaccent(text) IMMUTABLE`);
      return true;
    });
  }

  /** Odoo's `unaccent` option needs this extension. The call is safe in a database that contains untrusted code. */
  async ensureUnaccent(database: string): Promise<void> {
    await this.server.session({ database }, async (client) => {
      await client.query("SET search_path = pg_catalog");
      if ((await client.query("SELECT FROM pg_extension WHERE extname = 'unaccent'")).rowCount) return;
      await client.query("CREATE EXTENSION unaccent SCHEMA public; ALTER FUNCTION public.unaccent(text) IMMUTABLE");
    });
  }

  /** Hands what a role owns in a database to the owner role, and closes the database. */
  private async reassignToOwnerRole(login: Login): Promise<void> {
    await this.server.session(login, (client) =>
      client.query(`REASSIGN OWNED BY CURRENT_USER TO ${identifier(this.ownerRole)}`),
    );
    await this.run(
      `ALTER DATABASE ${identifier(login.database)} ALLOW_CONNECTIONS false`,
      `REVOKE ALL ON DATABASE ${identifier(login.database)} FROM ${identifier(login.user)}`,
    );
    await this.disconnect(login.database);
  }

  /** Copies a role's database for another role, which must exist. */
  async copyFor(source: Login, { database, user }: Login): Promise<void> {
    await this.copy(source.database, database);
    // What an upgrade created belongs to the source's role.
    await this.open(database, source.user);
    await this.reassignToOwnerRole({ ...source, database });
    await this.open(database, user);
  }

  /** Turns a role's database into a template that outlives the role. */
  async convertToTemplate(login: Login, name: string): Promise<void> {
    await this.reassignToOwnerRole(login);
    await this.rename(login.database, name);
  }

  rename(from: string, to: string): Promise<void> {
    return this.disconnectAndRun(from, () =>
      this.run(`ALTER DATABASE ${identifier(from)} RENAME TO ${identifier(to)}`),
    );
  }

  async drop(name: string): Promise<void> {
    await this.run(`DROP DATABASE IF EXISTS ${identifier(name)} WITH (FORCE)`);
  }

  async createRole({ user, password }: Login): Promise<void> {
    await this.run(
      `CREATE ROLE ${identifier(user)} LOGIN PASSWORD ${literal(password)} IN ROLE ${identifier(this.ownerRole)}`,
    );
  }

  /** Creates the deploy role, which has the rights of the login's own role and acts as that role. */
  async ensureDeployRole(login: Login): Promise<void> {
    const { user, password } = deployLogin(login);
    if (await this.roleExists(user)) return;
    await this.run(
      `CREATE ROLE ${identifier(user)} LOGIN PASSWORD ${literal(password)} IN ROLE ${identifier(login.user)}`,
      `ALTER ROLE ${identifier(user)} SET role = ${literal(login.user)}`,
    );
  }

  /** Ends the role's sessions and refuses new ones, wherever they come from. Only its deploy role can connect. */
  async lockOut(login: Login): Promise<void> {
    await this.ensureDeployRole(login);
    await this.run(`ALTER ROLE ${identifier(login.user)} NOLOGIN`);
    await this.disconnect(login.database, login.user);
  }

  /** Undoes `lockOut`. It is safe to call repeatedly, or without an earlier `lockOut`. */
  async letIn(login: Login): Promise<void> {
    const deploy = deployLogin(login);
    // Older servers forget `SET role` when Odoo resets a connection.
    const ownsObjects = await this.hasRows(
      `SELECT FROM pg_shdepend WHERE deptype = 'o' AND refobjid = (SELECT oid FROM pg_roles WHERE rolname = $1)
       AND dbid = (SELECT oid FROM pg_database WHERE datname = $2) LIMIT 1`,
      [deploy.user, login.database],
    );
    if (ownsObjects) {
      await this.server.session(deploy, (client) =>
        client.query(`SET ROLE NONE; REASSIGN OWNED BY SESSION_USER TO ${identifier(login.user)}`),
      );
    }
    await this.run(`ALTER ROLE ${identifier(login.user)} LOGIN`);
  }

  /** Ends the deploy role's sessions, which Odoo's pool would keep open, and waits until they are gone. */
  async endDeploySessions(login: Login): Promise<void> {
    const end = async (): Promise<true | undefined> =>
      (await this.disconnect(login.database, deployLogin(login).user)) === 0 || undefined;
    await poll(end, { timeoutMs: 5000, everyMs: 5 });
  }

  limitConnections(role: string, limit: number): Promise<void> {
    return this.run(`ALTER ROLE ${identifier(role)} CONNECTION LIMIT ${limit}`);
  }

  async dropRole(role: string): Promise<void> {
    // Odoo needs the `postgres` database, so the role may have left something there.
    if (await this.roleExists(role))
      await this.run(`DROP OWNED BY ${identifier(role)}`, `DROP ROLE ${identifier(role)}`);
  }

  /** A statement outlives the service that sent it, and could finish after its job was undone. */
  async cancelAbandonedWork(prefix: string): Promise<void> {
    const abandoned = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'branchyard'
      AND state = 'active' AND query ~ '^(CREATE|ALTER) DATABASE' AND strpos(query, $1) > 0`;
    await poll(async () => ((await this.hasRows(abandoned, [prefix])) ? undefined : true), { timeoutMs: MINUTE_MS });
  }

  /** Lists the databases and roles whose names start with the prefix. */
  async list(prefix: string): Promise<{ databases: string[]; roles: string[] }> {
    const names = async (sql: string): Promise<string[]> =>
      (await this.server.admin.query(sql, [prefix])).rows.map((row) => row.name);
    return {
      databases: await names("SELECT datname AS name FROM pg_database WHERE starts_with(datname, $1)"),
      roles: await names("SELECT rolname AS name FROM pg_roles WHERE starts_with(rolname, $1)"),
    };
  }

  async dropAll(prefix: string): Promise<void> {
    const { databases, roles } = await this.list(prefix);
    for (const name of databases) await this.drop(name);
    for (const name of roles) await this.dropRole(name);
  }

  private roleExists(role: string): Promise<boolean> {
    return this.hasRows("SELECT FROM pg_roles WHERE rolname = $1", [role]);
  }

  private async hasRows(sql: string, values: unknown[]): Promise<boolean> {
    return Boolean((await this.server.admin.query(sql, values)).rowCount);
  }

  private async disconnectAndRun(database: string, work: () => Promise<void>): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      await this.disconnect(database);
      try {
        return await work();
      } catch (error) {
        if (!hasCode(error, OBJECT_IN_USE) || attempt === 5) throw error;
      }
    }
  }

  /** Returns how many sessions were told to end. */
  private async disconnect(database: string, role?: string): Promise<number> {
    const { rows } = await this.server.admin.query(
      "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1 AND ($2::name IS NULL OR usename = $2)",
      [database, role],
    );
    return rows.length;
  }

  private async run(...statements: string[]): Promise<void> {
    await this.server.admin.query(statements.join("; "));
  }
}
