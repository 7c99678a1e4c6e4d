import pg from "pg";
import { KEEP_ALIVE_MS } from "../../support/ports.ts";

/** A PostgreSQL server's addresses for the service and for containers, and its administrator's login. */
export interface PostgresAddress {
  host: string;
  port: number;
  user: string;
  password: string;
  ssl?: boolean | { rejectUnauthorized: boolean };
  containerHost: string;
  containerPort: number;
}

export interface Login {
  database: string;
  user: string;
  password: string;
}

/** A PostgreSQL server whose port may change when its container restarts. */
export class PostgresServer {
  private current: PostgresAddress | undefined;
  private readonly pools: pg.Pool[] = [];
  readonly admin: pg.Pool = this.pool("postgres");

  get address(): PostgresAddress {
    if (!this.current) throw new Error("PostgreSQL has not been located yet");
    return this.current;
  }

  setAddress(address: PostgresAddress): void {
    this.current = address;
  }

  /** Opens a pool as the administrator. Use it only for databases that no branch's code can write to. */
  pool(database: string): pg.Pool {
    const config = (): pg.ClientConfig => this.clientConfig({ database });
    const pool = new pg.Pool({
      max: 8,
      allowExitOnIdle: true,
      Client: class extends pg.Client {
        constructor() {
          super(config());
          // A lost connection fails its query too, which is where it is reported.
          this.on("error", () => undefined);
        }
      },
    });
    pool.on("error", () => undefined);
    this.pools.push(pool);
    return pool;
  }

  async connect(login: Pick<Login, "database"> | Login): Promise<pg.Client> {
    const client = new pg.Client(this.clientConfig(login)).on("error", () => undefined);
    await client.connect();
    return client;
  }

  /** Runs the work on a connection of its own, as the administrator unless a user is named. */
  async session<T>(login: Pick<Login, "database"> | Login, work: (client: pg.Client) => Promise<T>): Promise<T> {
    const client = await this.connect(login);
    try {
      return await work(client);
    } finally {
      await client.end();
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.pools.filter((pool) => !pool.ending).map((pool) => pool.end()));
  }

  private clientConfig(login: Partial<Login>): pg.ClientConfig {
    const { host, port, user, password, ssl = false } = this.address;
    return {
      host,
      port,
      user,
      password,
      ssl,
      application_name: "branchyard",
      keepAlive: true,
      keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
      connectionTimeoutMillis: 30_000,
      ...login,
    };
  }
}
