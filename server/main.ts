import { createServer, type Server } from "node:http";
import { createAdaptorServer } from "@hono/node-server";
import { pino } from "pino";
import { WebSocketServer } from "ws";
import { createApp } from "./api/app.ts";
import { Auth } from "./api/auth.ts";
import { Router } from "./api/router.ts";
import { Job } from "./core/jobs/job.ts";
import { Platform } from "./core/platform/platform.ts";
import { seedTeamScripts } from "./core/sanitize/scripts.ts";
import { DEFAULT_TEAM, type Home, type RunningService } from "./drivers/home/home.ts";
import { lockHome } from "./drivers/home/service-lock.ts";
import { BranchyardError, hasCode, messageOf } from "./support/errors.ts";
import { findFreePort, isLoopback, LOOPBACK, listen } from "./support/ports.ts";
import { Invoker } from "./tools/invoke.ts";
import { wireMachine } from "./wiring/machine.ts";
import { wireTeam } from "./wiring/team.ts";

const PORTS = {
  port: { usual: 8000, variable: "BRANCHYARD_PORT" },
  router_port: { usual: 8069, variable: "BRANCHYARD_ROUTER_PORT" },
};

const MONITOR_MS = 5000;
const MAX_SOCKET_MESSAGE_BYTES = 1024 * 1024;

export interface Service extends RunningService {
  /** Lets running jobs finish first. */
  stop(): Promise<void>;
}

/** Listens at once. The engine and PostgreSQL come up behind it, so their absence is an answer and not a silence. */
export async function startService(home: Home, { auth }: { auth: boolean }): Promise<Service> {
  const machine = await wireMachine(home);
  const { settings, runtime } = machine;
  if (!auth && !isLoopback(settings.host)) {
    throw new BranchyardError(
      "UsageError",
      `--no-auth is allowed on loopback only, and host is ${settings.host}. Leave it out.`,
    );
  }
  if (!(await lockHome(home))) {
    throw new BranchyardError(
      "ConflictError",
      `A service already runs for ${home.root}. Stop it with \`branchyard service stop\`.`,
    );
  }
  await seedTeamScripts(home.team(DEFAULT_TEAM).sanitize);
  const logger = pino({ base: undefined }, pino.destination({ dest: home.path("service.log"), sync: true }));
  process.on("unhandledRejection", (err) => logger.error({ err }, "unhandled rejection"));

  const notices: string[] = [];
  const bind = async (server: Server, name: keyof typeof PORTS, host: string): Promise<number> => {
    const { usual, variable } = PORTS[name];
    const moved = home.installation()?.movedPorts ?? {};
    const wanted = settings[name] ?? moved[name] ?? usual;
    const port = await listen(server, wanted, host).catch(async (error: unknown) => {
      if (settings[name] === undefined && hasCode(error, "EADDRINUSE"))
        return listen(server, await findFreePort([]), host);
      const cause = hasCode(error, "EADDRINUSE") ? "it is taken" : messageOf(error);
      throw new BranchyardError(
        "PortError",
        `Port ${wanted} cannot be used: ${cause}. Free it, or set ${variable} to another.`,
      );
    });
    if (wanted === 0 || port === wanted) return port;
    home.remember({ movedPorts: { ...moved, [name]: port } });
    notices.push(`Port ${wanted} is taken, so Branchyard uses ${port} in its place. ${variable} sets another.`);
    return port;
  };

  const routerServer = createServer({ requestTimeout: 0 });
  const routerPort = await bind(routerServer, "router_port", LOOPBACK);
  const team = wireTeam(DEFAULT_TEAM, machine, {
    urlOf: (slug) => `http://${slug}.${settings.domain}:${routerPort}`,
    hosts: () => platform.hosts,
  });
  const platform: Platform = new Platform({
    ...machine,
    recover: (job) => team.recovery.run(job).then(() => team.archives.recover(job)),
    onContainerEvent: (event) => {
      const name = event.labels["branchyard.env_name"];
      if (!name) return;
      team.events.publish("environment", { env_name: name });
      team.alerts.noteContainer(name, event);
    },
  });
  const monitor = (): Promise<void> =>
    platform
      .ensure(new Job())
      .then(() => team.monitor.tick())
      .then(() => team.archives.tick());
  const monitoring = setInterval(() => platform.isWanted && monitor().catch(() => undefined), MONITOR_MS);
  new Router(team, platform, settings.domain).attach(routerServer);

  const invoker = new Invoker(team, platform, logger);
  const guard = new Auth({
    ownerToken: home.ownerToken(),
    required: auth,
    secrets: machine.secrets,
    installation: home.initialize().id,
    publicUrl: settings.public_url,
  });
  const app = createApp({ team, invoker, containers: runtime.containers, auth: guard, logger });
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_SOCKET_MESSAGE_BYTES });
  const apiServer = createAdaptorServer({ fetch: app.fetch, websocket: { server: sockets } }) as Server;
  const port = await bind(apiServer, "port", settings.host);
  const reachedAt = ["0.0.0.0", "::"].includes(settings.host) ? LOOPBACK : settings.host;
  const running = {
    pid: process.pid,
    url: `http://${reachedAt.includes(":") ? `[${reachedAt}]` : reachedAt}:${port}`,
    routerPort,
    notices,
  };
  home.announce(running);
  logger.info(running, "service started");

  // A new home starts nothing until it is used; a used one may have work to recover.
  if (home.installation()?.engine)
    platform.ensure(new Job()).catch((err: unknown) => logger.warn({ err }, "platform is not up"));

  return {
    ...running,
    async stop(): Promise<void> {
      home.announce(undefined);
      apiServer.close();
      clearInterval(monitoring);
      await Promise.all([team.jobs.idle(), team.terminals.endAll()]);
      await machine.postgres.close();
    },
  };
}
