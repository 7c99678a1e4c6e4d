import { ALLOWED_EXTENSIONS } from "../../drivers/dumps/rules.ts";
import { DEFAULT_TEAM, type Home } from "../../drivers/home/home.ts";
import type { Secrets } from "../../drivers/home/secrets.ts";
import { POSTGRES_IMAGES, type Settings } from "../../drivers/home/settings.ts";
import { DataFolder } from "../../drivers/postgres/data-folder.ts";
import type { PostgresServer } from "../../drivers/postgres/server.ts";
import type { ContainerSpec, Containers } from "../../drivers/runtime/containers.ts";
import { readLog } from "../../drivers/runtime/read-log.ts";
import type { Runtime } from "../../drivers/runtime/runtime.ts";
import { explainFailedStart } from "../../drivers/runtime/start-failure.ts";
import { poll } from "../../support/async.ts";
import { EngineError, messageOf, UnavailableError } from "../../support/errors.ts";
import { LOOPBACK } from "../../support/ports.ts";
import type { Job } from "../jobs/job.ts";
import { budgetFor, type ConnectionBudget, connectionsFor, type RunLimits } from "./connection-budget.ts";
import type { ImageProvider } from "./images/image-provider.ts";
import { POOLER_PORT, runPooler } from "./pooler.ts";
import type { ResourceNames } from "./resource-names.ts";

const MARK_TRUSTED = `for name; do for file in /usr/share/postgresql/*/extension/"$name".control /usr/local/share/postgresql/extension/"$name".control; do
  [ ! -f "$file" ] || grep -q '^trusted' "$file" || printf '\\ntrusted = true\\n' >>"$file"; done; done`;

export const ENGINE_HOST = "host.docker.internal";
const PORT = 5432;
const POOLED_CLIENTS = 64;
const POSTGRES_HOME = "/var/lib/postgresql";

interface Deps {
  runtime: Runtime;
  postgres: PostgresServer;
  imageProvider: ImageProvider;
  home: Home;
  secrets: Secrets;
  names: ResourceNames;
  settings: Settings["database"];
  limits: RunLimits;
  /** Stands in as a base for PgBouncer where PostgreSQL has no image. */
  odooImage: string;
}

/** Finds PostgreSQL: the server that the settings name, or else a container of our own. */
export class PostgresProvider {
  budget: ConnectionBudget;
  /** Undefined unless the server runs in a container on this engine. */
  dataFolder: DataFolder | undefined;
  private externalContainer: string[] = [];

  constructor(private readonly deps: Deps) {
    this.budget = budgetFor(connectionsFor(deps.limits), deps.limits);
  }

  /** The containers that environments must reach. */
  get containers(): string[] {
    const { settings, names } = this.deps;
    return [
      ...(settings.url ? this.externalContainer : [names.postgres]),
      ...(settings.pgbouncer ? [names.pooler] : []),
    ];
  }

  /** How Odoo's server connects. All else connects directly. */
  get forOdoo(): { host: string; port: number; poolSize: number } {
    const { containerHost, containerPort } = this.deps.postgres.address;
    return this.deps.settings.pgbouncer
      ? { host: this.deps.names.pooler, port: POOLER_PORT, poolSize: POOLED_CLIENTS }
      : { host: containerHost, port: containerPort, poolSize: this.budget.perServer };
  }

  async ensure(job: Job): Promise<void> {
    const { settings, postgres, limits, runtime, names } = this.deps;
    await (settings.url ? this.useExisting(new URL(settings.url)) : this.runContainer(job));
    this.budget = budgetFor(
      Number((await postgres.admin.query("SHOW max_connections")).rows[0].max_connections),
      limits,
    );
    const [container] = settings.url ? this.externalContainer : [names.postgres];
    this.dataFolder = container ? await DataFolder.of(postgres, runtime.containers, container) : undefined;
  }

  /** An image whose pg_dump is as new as the server. */
  async dumpImage(job: Job): Promise<string> {
    const { settings, home, postgres, imageProvider } = this.deps;
    if (!settings.url) return imageProvider.ensureExactly(home.installation()?.databaseImage ?? settings.image, job);
    if (settings.image !== POSTGRES_IMAGES[18]) return imageProvider.findOrEnsure(settings.image, job);
    const version = Number((await postgres.admin.query("SHOW server_version_num")).rows[0].server_version_num);
    // What a newer pg_dump writes is not promised to load into an older server, and the fallback for 18 is 17.
    return version < 180_000
      ? imageProvider.findOrEnsure(POSTGRES_IMAGES[17], job)
      : imageProvider.ensureExactly(settings.image, job);
  }

  /** Switching it off leaves its container, which environments use until they restart. */
  async ensurePooler(network: { name: string; hosts: Record<string, string> }, job: Job): Promise<void> {
    const { runtime, names, settings, imageProvider, home, postgres, odooImage } = this.deps;
    if (!settings.pgbouncer) return;
    const baseImage = await imageProvider.findOrEnsure(home.installation()?.databaseImage ?? odooImage, job);
    const poolSize = Math.ceil(this.budget.perServer / 2);
    await runPooler(
      runtime,
      names,
      { baseImage, server: postgres.address, poolSize, network: network.name, hosts: network.hosts },
      job,
    );
  }

  private async useExisting(url: URL): Promise<void> {
    const host = url.hostname.replace(/^\[|\]$/g, "");
    const port = Number(url.port || PORT);
    const sslMode = url.searchParams.get("sslmode") ?? "disable";
    const [containerHost = host, containerPort] = this.deps.settings.container_host?.split(":") ?? [
      [LOOPBACK, "localhost", "::1"].includes(host) ? ENGINE_HOST : host,
    ];
    this.deps.postgres.setAddress({
      host,
      port,
      user: decodeURIComponent(url.username) || "postgres",
      password: decodeURIComponent(url.password),
      ssl: /^(require|verify)/.test(sslMode) && { rejectUnauthorized: sslMode.startsWith("verify") },
      containerHost,
      containerPort: Number(containerPort ?? port),
    });
    const { runtime, names } = this.deps;
    this.externalContainer = (await runtime.containers.inspect(containerHost)) ? [containerHost] : [];
    // Joining a network can move its published port and cut its connections, so that comes before the first.
    await runtime.networks.ensure(names.network(DEFAULT_TEAM), this.externalContainer);
    // It may be starting at the same moment, as under Compose.
    await poll(async () => (/ECONN|starting up|terminated/.test((await this.ping()) ?? "") ? undefined : true), {
      timeoutMs: 10_000,
      everyMs: 250,
    });
    const failure = await this.ping();
    if (failure)
      throw new UnavailableError(
        `PostgreSQL at ${host}:${port} cannot be used: ${failure}. Check BRANCHYARD_DATABASE_URL.`,
      );
  }

  private async runContainer(job: Job): Promise<void> {
    const { runtime, imageProvider, home, secrets, names, settings, postgres } = this.deps;
    const name = names.postgres;
    const password = secrets.password("postgres");
    const earlier = home.installation()?.databaseImage;
    const image = await (earlier
      ? imageProvider.ensureExactly(earlier, job)
      : imageProvider.ensure(settings.image, job));
    home.updateInstallation({ databaseImage: image });
    // From version 18 on, the official images have their volume one folder up. Ours holds the same files either way.
    const data = (await runtime.images.volumesOf(image)).includes(POSTGRES_HOME)
      ? POSTGRES_HOME
      : `${POSTGRES_HOME}/data`;

    const start = async (): Promise<void> => {
      await runtime.volumes.ensure(name);
      const spec = {
        name,
        image,
        keepEntrypoint: true,
        command: [
          "postgres",
          "-c",
          `max_connections=${connectionsFor(this.deps.limits)}`,
          "-c",
          "shared_buffers=256MB",
          "-c",
          "max_locks_per_transaction=256",
        ],
        env: { POSTGRES_USER: "postgres", POSTGRES_PASSWORD: password, PGDATA: `${data}/cluster` },
        mounts: [{ kind: "volume", source: name, target: data }],
        ports: [PORT],
        network: names.network(DEFAULT_TEAM),
        sharedMemoryMb: 512,
      } satisfies ContainerSpec;
      await runtime.containers.ensureRunning(spec);
      let failure: string | undefined = "its container does not stay up";
      await poll(
        async () => {
          const container = await runtime.containers.inspect(name);
          const failedStart = container?.state === "crashed" && explainFailedStart(await this.lastOutput(1));
          if (failedStart) throw new EngineError(failedStart);
          // One that was being killed looked as if it ran.
          if (!container || container.state === "stopped") await runtime.containers.ensureRunning(spec);
          const address = container?.addresses[PORT];
          if (!address) return undefined;
          postgres.setAddress({
            ...address,
            user: "postgres",
            password,
            containerHost: name,
            containerPort: PORT,
          });
          failure = await this.ping();
          return failure ? undefined : true;
        },
        { timeoutMs: 120_000, everyMs: 100 },
      );
      if (failure)
        throw new UnavailableError(
          `PostgreSQL did not start: ${failure}. See \`docker logs ${name}\`, which ends with:\n${await this.lastOutput(3)}`,
        );
      await trustExtensions(runtime.containers, name);
    };
    await ((await runtime.containers.inspect(name))?.state === "running"
      ? start()
      : job.step("Start PostgreSQL", start));
  }

  private lastOutput(tail: number): Promise<string> {
    return readLog(this.deps.runtime.containers, this.deps.names.postgres, { tail });
  }

  private ping(): Promise<string | undefined> {
    return this.deps.postgres.session({ database: "postgres" }, async () => undefined).catch(messageOf);
  }
}

/** Lets a module's hook create the extensions that an import may. PostGIS is not safe to create beside foreign code. */
async function trustExtensions(containers: Containers, postgres: string): Promise<void> {
  const names = ALLOWED_EXTENSIONS.filter((name) => name !== "postgis");
  await containers.exec(postgres, ["sh", "-c", MARK_TRUSTED, "sh", ...names], { user: "root" });
}
