import { mkdir } from "node:fs/promises";
import type { Logger } from "pino";
import { Identities } from "../core/access/identities.ts";
import { Keys } from "../core/access/keys.ts";
import { Revocations } from "../core/access/revocations.ts";
import { Teams } from "../core/access/teams.ts";
import type { CallTool } from "../core/automation/authors.ts";
import { Capacity } from "../core/host/capacity.ts";
import type { Host } from "../core/host/index.ts";
import { Infrastructure } from "../core/host/infrastructure.ts";
import { seedTeamScripts } from "../core/instances/sanitize/scripts.ts";
import { Invoker } from "../tools/invoker.ts";
import { ServicesByTeam } from "../tools/services.ts";
import { startPeriodicTasks } from "./periodic-tasks.ts";
import type { SharedDeps } from "./services.ts";
import { createServices } from "./services.ts";

/** The team name under which the control database keeps what belongs to no team. */
const INSTALLATION = "";

export interface Core {
  infrastructure: Infrastructure;
  services: ServicesByTeam;
  keys: Keys;
  identities: Identities;
  revocations: Revocations;
  invoker: Invoker;
  /** Lets running jobs finish first. */
  stop(): Promise<void>;
}

interface Deps extends Pick<SharedDeps, "urlOf" | "serviceUrl"> {
  onEnvironmentChange(): void;
  logger: Logger;
}

/** Builds what all teams share, and starts the periodic tasks. */
export function createCore(host: Host, { urlOf, serviceUrl, onEnvironmentChange, logger }: Deps): Core {
  const { home, control, runtime } = host;
  const revocations = new Revocations();
  const keys = new Keys(control.collection("keys", INSTALLATION), revocations);
  const identities = new Identities({ ownerToken: home.ownerToken(), keys });

  const teams: Teams = new Teams({
    records: control.collection("teams", INSTALLATION),
    keys,
    revocations,
    async isInUse(name) {
      const { environments, templates, jobs } = services.require(name);
      return (
        (await environments.store.list()).length + (await templates.store.list()).length + jobs.queue.liveCount > 0
      );
    },
    async setUp(name) {
      await mkdir(home.team(name).root, { recursive: true });
      await seedTeamScripts(home.team(name).sanitize);
      await infrastructure.addNetwork(name);
    },
    async tearDown(name) {
      await services.require(name).instances.catchers.catcher.remove();
      await infrastructure.removeNetwork(name);
      await control.deleteTeam(name);
      await runtime.folders.remove(home.team(name).root);
      services.forget(name);
    },
  });

  const services = new ServicesByTeam(teams, (name) => {
    const shared = {
      host,
      infrastructure,
      capacity,
      keys,
      identities,
      teams,
      revocations,
      callTool,
      urlOf,
      serviceUrl,
    };
    const created = createServices(name, shared);
    created.jobs.events.subscribe(({ type }) => type === "environment" && onEnvironmentChange());
    return created;
  });

  const capacity: Capacity = new Capacity({
    containers: runtime.containers,
    limits: () => host.postgresProvider.budget,
    teamLimit: (team) => teams.find(team)?.max_running ?? 0,
    stopCandidate: async (team, name) => services.find(team)?.environments.idleStopper.stopCandidate(name),
  });

  const infrastructure: Infrastructure = new Infrastructure({
    ...host,
    async recover(job) {
      await Promise.all([keys.load(), teams.load()]);
      onEnvironmentChange();
      await Promise.all(
        services.all().map(async ({ environments, backups, automation }) => {
          await environments.recovery.run(job);
          await backups.maintenance.recover(job);
          await automation.recover();
        }),
      );
    },
    onContainerEvent(event) {
      const name = event.labels["branchyard.env_name"];
      const found = services.find(event.labels["branchyard.team"] ?? "");
      if (!name || !found) return;
      found.jobs.events.publish("environment", { env_name: name });
      found.environments.alerts.onContainerEvent(name, event);
    },
  });

  const invoker: Invoker = new Invoker({ teams, services, capacity, infrastructure, logger });
  const callTool: CallTool = (caller, tool, args, job) => invoker.call(caller, tool, args, { job });
  const stopTasks = startPeriodicTasks({ host, infrastructure, services, logger });

  return {
    infrastructure,
    services,
    keys,
    identities,
    revocations,
    invoker,
    async stop() {
      stopTasks();
      await Promise.all(
        services
          .all()
          .flatMap(({ jobs, environments }) => [jobs.queue.waitUntilIdle(), environments.terminals.endAll()]),
      );
      await host.spares.stop().catch((err: unknown) => logger.warn({ err }, "a spare could not be given up"));
      await host.postgres.close();
      runtime.close();
    },
  };
}
