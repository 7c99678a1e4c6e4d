import { join } from "node:path";
import pLimit, { type LimitFunction } from "p-limit";
import type pg from "pg";
import { OdooContainer, SUPERVISOR } from "../../drivers/odoo/odoo-container.ts";
import type { OpenTransaction } from "../../drivers/odoo/open-transaction.ts";
import { CHECKOUT, CONF, DATA_DIR, ETC } from "../../drivers/odoo/paths.ts";
import type { PausedServer } from "../../drivers/odoo/paused-server.ts";
import { checkLoginPage, loadRegistry, waitUntilServing } from "../../drivers/odoo/readiness.ts";
import { type Databases, deployLogin } from "../../drivers/postgres/databases.ts";
import type { Login } from "../../drivers/postgres/server.ts";
import type { Filestore, Folders } from "../../drivers/runtime/storage.ts";
import { awaitAll } from "../../support/async.ts";
import { hasCode, NotRunningError, UnavailableError } from "../../support/errors.ts";
import { formatHost } from "../../support/host-rules.ts";
import { odooFeatures } from "../../support/odoo-versions.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { CheckoutPlace } from "../code/checkout.ts";
import type { Job } from "../jobs/job.ts";
import { breakpointAdvice, type LaunchOptions, portsOf } from "./launch-options.ts";
import { InstanceNetwork, type MainSpec, type NetworkDeps } from "./network/instance-network.ts";
import { composeConf, wantsUnaccent } from "./odoo-conf.ts";
import type { BuiltRelease } from "./release-resolver.ts";
import { addonSettings } from "./sanitize/addon-settings.ts";

const ASSUME_SERVING_AFTER_MS = MINUTE_MS;

// PostgreSQL's error codes.
const ADMIN_SHUTDOWN = "57P01";
const LOCKED_OUT = "28000";
const MISSING_OR_CLOSED = ["3D000", "55000"];

export interface InstanceRecord extends Filestore {
  /** The subject of the jobs that work on it. */
  subject: string;
  /** Also the name of its role. */
  database: string;
  container: string;
  /** Relative to the team's folder, so that a home can move. */
  directory: string;
}

export interface InstanceDeps extends NetworkDeps {
  databases: Databases;
  folders: Folders;
  teamRoot: string;
  /** For each instance, the start time of the container in which Odoo was last seen to serve. */
  servingSince: Map<string, string | undefined>;
}

/** One Odoo's parts: database, role, filestore, folder and container. Environments and template builds each have one. */
export class Instance {
  readonly login: Login;
  readonly odoo: OdooContainer;
  readonly network: InstanceNetwork;
  readonly directory: string;
  /** While this is set, `query` runs in it, as no other session would see the upgrade. */
  transaction: OpenTransaction | undefined;
  private shared: { client: Promise<pg.Client>; lock: LimitFunction } | undefined;

  constructor(
    readonly record: InstanceRecord,
    private readonly deps: InstanceDeps,
  ) {
    const { id, database, container, directory, store } = record;
    this.directory = join(deps.teamRoot, directory);
    this.login = { database, user: database, password: deps.secrets.password(`role:${id}`) };
    const etc = join(this.directory, "etc");
    this.odoo = new OdooContainer(
      deps.containers,
      container,
      etc,
      () => deps.folders.send(etc, store),
      deps.secrets.password(`bridge:${id}`),
    );
    this.network = new InstanceNetwork(id, container, deps);
  }

  get id(): string {
    return this.record.id;
  }

  get checkoutPlace(): CheckoutPlace {
    const { folders } = this.deps;
    const directory = join(this.directory, "checkout");
    return {
      directory,
      index: join(this.directory, "index"),
      send: () => folders.send(directory, this.record.store),
      fetch: () => folders.fetch(directory, this.record.store),
    };
  }

  /** Whether writers are locked out for the work that this object serves. */
  get locksOutWriters(): boolean {
    return this.odoo.role !== undefined;
  }

  /** For a database client on the service's machine. */
  get clientLogin(): Login & { host: string; port: number; url: string } {
    const { host, port } = this.deps.postgres.address;
    const { database, user, password } = this.login;
    const url = `postgresql://${user}:${encodeURIComponent(password)}@${formatHost(host, port)}/${database}`;
    return { host, port, ...this.login, url };
  }

  /** The login for the service's own work. */
  get serviceLogin(): Login {
    return this.locksOutWriters ? deployLogin(this.login) : this.login;
  }

  /** PostgreSQL itself refuses shells, commands and whatever they left running. */
  async lockOutWriters(): Promise<void> {
    await this.deps.databases.lockOut(this.login);
    this.odoo.role = deployLogin(this.login).user;
  }

  async letWritersIn(): Promise<void> {
    await this.deps.databases.letIn(this.login);
    this.odoo.role = undefined;
  }

  endDeploySessions(): Promise<void> {
    return this.deps.databases.endDeploySessions(this.login);
  }

  /** Ends the deploy role's sessions, so that their transaction has an outcome. */
  async wasCommitted(transactionId: string): Promise<boolean> {
    await this.endDeploySessions();
    const [row] = await this.query<{ status: string | null }>("SELECT txid_status($1) AS status", [transactionId]);
    if (row?.status === "in progress") throw new UnavailableError("PostgreSQL is still ending an upgrade. Try again.");
    return row?.status === "committed";
  }

  /** For a user's own statements, which never get past a lock-out. */
  async userSession<T>(work: (client: pg.Client) => Promise<T>): Promise<T> {
    const client = await this.connectAs(this.login).catch((cause: unknown) => {
      if (!hasCode(cause, LOCKED_OUT)) throw cause;
      throw new NotRunningError("The environment is being updated. Try again when it runs.");
    });
    return work(client).finally(() => client.end());
  }

  /** Always with the rights of the instance's own role: branch code can plant triggers and functions in this database. */
  session<T>(work: (client: pg.Client) => Promise<T>): Promise<T> {
    const { shared } = this;
    return shared ? shared.lock(async () => work(await shared.client)) : this.ownSession(work);
  }

  /** The work's sessions take turns on one connection, as signing in costs more than most queries. */
  async withSharedConnection<T>(work: () => Promise<T>): Promise<T> {
    if (this.shared || this.transaction) return work();
    const client = this.connect();
    const lock = pLimit(1);
    const stopSharing = (): undefined => {
      if (this.shared?.client === client) this.shared = undefined;
    };
    // A script may end all connections but its own.
    const opened = client.then((connection) => connection.once("error", stopSharing), stopSharing);
    this.shared = { client, lock };
    try {
      return await work();
    } finally {
      stopSharing();
      await lock(async () => (await opened)?.end());
    }
  }

  /** For statements that are safe to repeat, as a snapshot ends every connection. */
  async query<Row extends object>(sql: string, values?: unknown[]): Promise<Row[]> {
    if (this.transaction) return this.transaction.query(sql, values);
    const ask = async (client: pg.Client): Promise<Row[]> => (await client.query(sql, values)).rows;
    return this.session(ask).catch((error: unknown) =>
      hasCode(error, ADMIN_SHUTDOWN) ? this.ownSession(ask) : Promise.reject(error),
    );
  }

  /** Writes the configuration and makes the container run. Whether Odoo starts in it is up to `odoo`. */
  async launch(built: BuiltRelease, options: LaunchOptions, job: Job): Promise<void> {
    const { labels, localPath, sanitization, network } = options;
    const { postgres, postgresProvider, secrets } = this.deps;
    const { containerHost: host, containerPort } = postgres.address;
    const { database, user, password } = this.login;
    const addonsPath = [...built.addonsPath, ...built.image.addonsPath];
    const masterPassword = secrets.password(`master:${this.id}`);
    const own = await addonSettings(built, sanitization);
    const conf = composeConf(own.conf, {
      absentModules: built.absentServerWide,
      login: this.login,
      ...postgresProvider.forOdoo,
      addonsPath,
      masterPassword,
      sanitization,
    });
    await awaitAll(
      this.odoo.configure(conf, {
        debug: built.release.debug,
        breakpointAdvice: breakpointAdvice(options, built.release.debug),
        deployRole: deployLogin(this.login).user,
        imageAddons: built.image.addonsPath,
        takesShortcuts: odooFeatures(built.image.series).takesShortcuts,
        links: built.links,
        site: this.network.siteSettings(network),
      }),
      this.prepareRoles(),
    );

    const spec: MainSpec = {
      name: this.record.container,
      image: built.image.name,
      command: SUPERVISOR,
      user: "odoo",
      labels,
      env: {
        LANG: "C.UTF-8",
        PIP_BREAK_SYSTEM_PACKAGES: "1",
        // Python trusts a cached file whose source has the same size and second.
        PYTHONDONTWRITEBYTECODE: "1",
        ...own.envVars,
        ODOO_RC: CONF,
        PGHOST: host,
        PGPORT: String(containerPort),
        PGDATABASE: database,
        PGUSER: user,
        PGPASSWORD: password,
      },
      mounts: [
        { kind: "folder", source: join(this.directory, "etc"), target: ETC, readOnly: true },
        {
          kind: "folder",
          source: localPath ?? this.checkoutPlace.directory,
          target: CHECKOUT,
          readOnly: localPath !== null,
        },
        { kind: "filestore", source: this.record, part: "data", target: DATA_DIR },
        { kind: "filestore", source: this.record, part: "files", target: `${DATA_DIR}/filestore/${database}` },
        ...built.extraMounts,
      ],
      mountsIfNew: [this.odoo.siteMount(built.image.sitePackages)],
      store: this.record.store,
      ...portsOf(options, built.release.debug),
    };
    await this.network.start(spec, network, job);
  }

  /** Gives the database what the configuration needs of it. */
  async prepareDatabase({ conf }: BuiltRelease): Promise<void> {
    if (wantsUnaccent(conf)) await this.deps.databases.ensureUnaccent(this.login.database);
  }

  loadRegistry(server: PausedServer): Promise<void> {
    return loadRegistry(this.deps.containers, this.odoo, server, this.deps.settings.start_timeout_seconds);
  }

  checkLoginPage(server: PausedServer, render: boolean): Promise<void> {
    return checkLoginPage(this.odoo, server, { timeoutSeconds: this.deps.settings.start_timeout_seconds, render });
  }

  /** Lets a paused server that was checked go on, or else starts Odoo afresh. Returns when it serves. */
  async serve(paused?: PausedServer): Promise<void> {
    const since = new Date();
    if (!paused) return this.odoo.restartServer().then(() => this.waitUntilServing(since));
    await awaitAll(this.endDeploySessions(), paused.resume());
    this.deps.servingSince.set(this.id, await this.odoo.startedAt());
  }

  async waitUntilServing(since: Date): Promise<void> {
    const { containers, settings, servingSince } = this.deps;
    await waitUntilServing(containers, this.odoo, { since, timeoutSeconds: settings.start_timeout_seconds });
    servingSince.set(this.id, await this.odoo.startedAt());
  }

  /** A container that has just started, after a crash or a reboot too, is not trusted to serve until it has. */
  async isServing(): Promise<boolean> {
    const startedAt = await this.odoo.startedAt();
    return (
      startedAt !== undefined &&
      (startedAt === this.deps.servingSince.get(this.id) ||
        Date.now() - Date.parse(startedAt) > ASSUME_SERVING_AFTER_MS)
    );
  }

  stop(graceSeconds: number): Promise<void> {
    return this.deps.containers.stop(this.record.container, graceSeconds);
  }

  /** Stops the services and the network container too, which `stop` leaves running. */
  stopAll(graceSeconds: number): Promise<void> {
    return this.deps.groups.stop(this.record.container, graceSeconds);
  }

  /** Stops at once, and keeps Odoo from starting with the container until `serve`. */
  async halt(): Promise<void> {
    await this.odoo.startWithContainer(false);
    await this.stop(0);
  }

  removeContainers(): Promise<void> {
    return this.deps.groups.remove(this.record.container);
  }

  private async ownSession<T>(work: (client: pg.Client) => Promise<T>): Promise<T> {
    const client = await this.connect();
    return work(client).finally(() => client.end());
  }

  private async prepareRoles(): Promise<void> {
    const { databases, postgresProvider } = this.deps;
    await databases.ensureDeployRole(this.login);
    // The two take turns, so together they stay within one share.
    for (const { user } of [this.login, deployLogin(this.login)])
      await databases.limitConnections(user, postgresProvider.budget.perRole);
  }

  /** The service may read, as for a list of modules, while other work has locked writers out. */
  private connect(): Promise<pg.Client> {
    return this.connectAs(this.serviceLogin).catch((error: unknown) =>
      hasCode(error, LOCKED_OUT) ? this.connectAs(deployLogin(this.login)) : Promise.reject(error),
    );
  }

  private connectAs(login: Login): Promise<pg.Client> {
    return this.deps.postgres.connect(login).catch((cause: unknown) => {
      if (!MISSING_OR_CLOSED.some((code) => hasCode(cause, code))) throw cause;
      throw new NotRunningError(
        `The database ${this.login.database} is closed or missing, as it is during a restore. Try again; if it stays so, restore a snapshot or a backup.`,
        { cause },
      );
    });
  }
}
