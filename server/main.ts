import { createServer, type Server } from "node:http";
import { createAdaptorServer } from "@hono/node-server";
import { pino } from "pino";
import { WebSocketServer } from "ws";
import { createApp } from "./api/app.ts";
import { Auth } from "./api/auth.ts";
import { Watches } from "./api/live-reload/watches.ts";
import { HostResolver, hostLabel } from "./api/router/host-resolver.ts";
import { Router } from "./api/router/router.ts";
import { VisitorAuth } from "./api/router/visitor-auth.ts";
import { redactArguments } from "./core/access/redaction.ts";
import { createHost } from "./core/host/index.ts";
import { seedTeamScripts } from "./core/instances/sanitize/scripts.ts";
import { Job } from "./core/jobs/job.ts";
import { DEFAULT_TEAM, type Home, type RunningService } from "./drivers/home/home.ts";
import { lockHome } from "./drivers/home/service-lock.ts";
import { rotateServiceLog } from "./drivers/home/service-log.ts";
import { ConflictError, UsageError } from "./support/errors.ts";
import { isLoopback, LOOPBACK, originOf } from "./support/ports.ts";
import { safariNotice } from "./support/system.ts";
import { createCore } from "./wiring/core.ts";
import { bind } from "./wiring/listeners.ts";
import { startSshGateway } from "./wiring/ssh.ts";

const MAX_SOCKET_MESSAGE_BYTES = 1024 * 1024;
const LOG_CHECK_MS = 600_000;

export interface Service extends RunningService {
  /** Lets running jobs finish first. */
  stop(): Promise<void>;
}

/** Listens at once. The engine and PostgreSQL come up behind it, so a caller is told when they are missing. */
export async function startService(home: Home, { auth: required }: { auth: boolean }): Promise<Service> {
  const host = await createHost(home);
  const { settings, secrets } = host;
  const local = isLoopback(settings.host);
  if (!required && !local)
    throw new UsageError(`--no-auth is allowed on loopback only, and host is ${settings.host}. Leave it out.`);
  if (!(await lockHome(home)))
    throw new ConflictError(`A service already runs for ${home.root}. Stop it with \`branchyard service stop\`.`);
  // Containers run as another user, and must be able to read checkouts.
  process.umask(0o022);
  await seedTeamScripts(home.team(DEFAULT_TEAM).sanitize);
  const logger = pino(
    { base: undefined, serializers: { err: (error: Error) => redactArguments(pino.stdSerializers.err(error)) } },
    pino.destination({ dest: home.path("service.log"), sync: true }),
  );
  setInterval(() => rotateServiceLog(home).catch(() => undefined), LOG_CHECK_MS).unref();
  process.on("unhandledRejection", (err) => logger.error({ err }, "unhandled rejection"));

  const routerServer = createServer({ requestTimeout: 0 });
  const router = await bind(routerServer, "router_port", host);
  // Behind a TLS proxy, environments are at the standard port.
  const behindTls = settings.public_url?.startsWith("https:");
  const urlOf = (team: string, slug: string): string => {
    const hostName = `${hostLabel(team, slug)}.${settings.domain}`;
    const port = settings.public_router_port;
    if (port) return new URL(`${behindTls ? "https" : "http"}://${hostName}:${port}`).origin;
    return behindTls ? `https://${hostName}` : `http://${hostName}:${router.port}`;
  };
  const dashboardUrl = (): string => settings.public_url?.replace(/\/$/, "") ?? `http://localhost:${api.port}`;
  const core = createCore(host, {
    urlOf,
    serviceUrl: dashboardUrl,
    logger,
    onEnvironmentChange: () => hostResolver.invalidate(),
  });
  const whenUp = <T>(part: T): Promise<T> => core.invoker.whenReady(new Job(), async () => part);
  const hostResolver: HostResolver = new HostResolver(() => whenUp(core.services), settings.domain);

  const auth = new Auth({
    required,
    secrets,
    settings,
    installation: home.initialize().id,
    access: core.access,
    whenLoaded: () => whenUp(undefined),
    auditOf: (team) => core.services.require(team).access.audit,
  });
  const visitorAuth = new VisitorAuth({ auth, hostResolver, local, dashboardUrl });
  const { revocations } = core.access;
  const watches = new Watches();
  new Router({
    hostResolver,
    visitorAuth,
    watches,
    revocations,
    addressOf: (request) => auth.addressOf(request),
    dashboardUrl,
  }).attach(routerServer);

  const app = createApp({
    ...core,
    auth,
    visitorAuth,
    revocations,
    watches,
    dashboardUrl,
    publicUrl: settings.public_url,
    isInUse: () => home.installation()?.engine !== undefined,
    logger,
  });
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_SOCKET_MESSAGE_BYTES });
  // An upload of a production backup may take hours.
  const apiServer = createAdaptorServer({
    fetch: app.fetch,
    websocket: { server: sockets },
    serverOptions: { requestTimeout: 0 },
  }) as Server;
  const ssh = await startSshGateway(host, { ...core, revocations, logger });
  const api = await bind(apiServer, "port", host);

  const reachedAt = ["0.0.0.0", "::"].includes(settings.host) ? LOOPBACK : settings.host;
  const url = originOf({ host: reachedAt, port: api.port });
  const safari = safariNotice(settings.domain);
  const notices = [...api.notices, ...router.notices, ...(safari ? [safari] : [])];
  const running = { pid: process.pid, url, routerPort: router.port, ssh: ssh?.address, notices };
  home.setService(running);
  logger.info(running, "service started");
  // A new home starts nothing until it is used; a used one may have work to recover.
  if (home.installation()?.engine)
    core.infrastructure
      .ensure(new Job())
      .catch((err: unknown) => logger.warn({ err }, "the engine or PostgreSQL is not up"));

  return {
    ...running,
    stop(): Promise<void> {
      home.setService(undefined);
      apiServer.close();
      ssh?.close();
      return core.stop();
    },
  };
}
