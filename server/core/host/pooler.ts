import type { PostgresAddress } from "../../drivers/postgres/server.ts";
import type { Runtime } from "../../drivers/runtime/runtime.ts";
import { DependencyError } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { lastLines } from "../../support/text.ts";
import type { Job } from "../jobs/job.ts";
import { aptInstall } from "./images/apt.ts";
import type { ResourceNames } from "./resource-names.ts";

export const POOLER_PORT = 6432;
const INSTALL = aptInstall(["pgbouncer"]);
const START =
  'umask 077; printf %s "$SETTINGS" >/tmp/pgbouncer.ini; printf %s "$USERS" >/tmp/users; exec /usr/sbin/pgbouncer /tmp/pgbouncer.ini';

interface PoolerConfig {
  /** Any Debian-based image. */
  baseImage: string;
  server: PostgresAddress;
  poolSize: number;
  network: string;
  hosts: Record<string, string>;
}

/** Runs PgBouncer in transaction mode between Odoo and PostgreSQL. */
export async function runPooler(
  runtime: Runtime,
  names: ResourceNames,
  { baseImage, server, poolSize, network, hosts }: PoolerConfig,
  job: Job,
): Promise<void> {
  const image = await poolerImage(runtime, names, baseImage, job);
  const target = `host=${server.containerHost} port=${server.containerPort} pool_size=${poolSize}`;
  // Odoo's bus and crons LISTEN on the `postgres` database, which needs a connection of its own for good.
  const settings = `[databases]
postgres = ${target} pool_mode=session
* = ${target}
[pgbouncer]
listen_addr = 0.0.0.0
listen_port = ${POOLER_PORT}
unix_socket_dir =
pool_mode = transaction
max_client_conn = 5000
server_idle_timeout = 30
server_login_retry = 1
server_tls_sslmode = ${server.ssl ? "require" : "disable"}
auth_type = scram-sha-256
auth_file = /tmp/users
auth_user = ${server.user}
auth_dbname = postgres
log_connections = 0
log_disconnections = 0
`;
  const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;
  const env = { SETTINGS: settings, USERS: `${quoted(server.user)} ${quoted(server.password)}\n` };
  await runtime.containers.ensureRunning({
    name: names.pooler,
    image,
    user: "nobody",
    command: ["sh", "-c", START],
    env,
    offers: [POOLER_PORT],
    network,
    hosts,
  });
}

async function poolerImage({ images }: Runtime, names: ResourceNames, baseImage: string, job: Job): Promise<string> {
  const base = (await images.idOf(baseImage)) ?? baseImage;
  const image = `${names.pooler}:${digest(base + INSTALL, 20)}`;
  if (await images.idOf(image)) return image;
  await job.step("Install PgBouncer", async () => {
    const layer = { base, files: [], command: ["sh", "-c", INSTALL], env: {}, log: job.log };
    const { exitCode, output } = await images.derive(image, layer);
    if (exitCode === 0) return;
    throw new DependencyError(
      `apt could not install PgBouncer:\n${lastLines(output, 5)}\nCheck the network, or turn off database.pgbouncer in config.toml.`,
    );
  });
  return image;
}
