import { mkdir } from "node:fs/promises";
import type { Logger } from "pino";
import { OWNER_ID, ownerOf } from "../core/access/caller.ts";
import { Keys } from "../core/access/keys.ts";
import { Revocations } from "../core/access/revocations.ts";
import { Teams } from "../core/access/teams.ts";
import { Capacity } from "../core/host/capacity.ts";
import type { Machine } from "../core/host/index.ts";
import { Platform } from "../core/host/infrastructure.ts";
import { Sweep } from "../core/host/orphan-cleaner.ts";
import { seedTeamScripts } from "../core/instances/sanitize/scripts.ts";
import type { Team } from "../core/team.ts";
import { Invoker } from "../tools/invoker.ts";
import { wireTeam } from "./services.ts";

const TICK_MS = 5000;
/** Stands for no team in the control database. */
const INSTALLATION = "";

export interface Core {
  platform: Platform;
  teams: Teams;
  keys: Keys;
  revocations: Revocations;
  invoker: Invoker;
  /** Lets running jobs finish first. */
  stop(): Promise<void>;
}

interface Doors {
  urlOf(team: string, slug: string): string;
  serviceUrl(): string;
  onEnvironmentChange(): void;
  logger: Logger;
}

/** All teams, on one platform. */
export function wireCore(machine: Machine, { urlOf, serviceUrl, onEnvironmentChange, logger }: Doors): Core {
  const { home, control, filestores } = machine;
  const revocations = new Revocations();
  const keys = new Keys(control.collection("keys", INSTALLATION), revocations);

  const capacity = new Capacity({
    containers: machine.runtime.containers,
    caps: () => machine.postgresHost.budget,
    team: (name) => teams.find(name),
  });

  const teams: Teams = new Teams({
    records: control.collection("teams", INSTALLATION),
    keys,
    revocations,
    wire(name, settings) {
      const team = wireTeam(machine, {
        settings,
        revocations,
        capacity,
        serviceUrl,
        identity: (id) => (id === OWNER_ID ? ownerOf(name) : keys.byId(id)),
        call: (caller, tool, args, job) => invoker.call(caller, tool, args, { job }),
        urlOf: (slug) => urlOf(name, slug),
        network: () => platform.networkOf(name),
      });
      team.events.subscribe(({ type }) => type === "environment" && onEnvironmentChange());
      return team;
    },
    async furnish(name) {
      await mkdir(home.team(name).root, { recursive: true });
      await seedTeamScripts(home.team(name).sanitize);
      await platform.addNetwork(name);
    },
    async dismantle(name) {
      await platform.removeNetwork(name);
      await control.forgetTeam(name);
      await filestores.removeHostFolder(home.team(name).root);
    },
  });

  const platform: Platform = new Platform({
    ...machine,
    async recover(job) {
      await Promise.all([keys.load(), teams.load()]);
      onEnvironmentChange();
      await Promise.all(
        teams.all().map((team) =>
          team.recovery
            .run(job)
            .then(() => team.archives.recover(job))
            .then(() => team.automation.recover(job)),
        ),
      );
    },
    onContainerEvent(event) {
      const name = event.labels["branchyard.env_name"];
      const team = teams.find(event.labels["branchyard.team"] ?? "");
      if (!name || !team) return;
      team.events.publish("environment", { env_name: name });
      team.alerts.noteContainer(name, event);
    },
  });

  const invoker: Invoker = new Invoker({ teams, keys, platform, logger });

  const sweep = new Sweep({
    ...machine,
    teams: () => teams.all(),
    everyMinutes: machine.settings.limits.sweep_minutes,
    report: (name) => logger.info({ name }, "removed an orphan"),
  });
  const chores = ({ monitor, idling, archives, automation }: Team): { tick(): Promise<void> }[] => [
    monitor,
    idling,
    archives,
    automation,
  ];
  const underWay = new Set<object>();
  const timer = setInterval(async () => {
    for (const chore of (await platform.isUp()) ? [sweep, ...teams.all().flatMap(chores)] : []) {
      if (underWay.has(chore)) continue;
      underWay.add(chore);
      chore
        .tick()
        .catch((err: unknown) => logger.warn({ err }, "a periodic task failed"))
        .finally(() => underWay.delete(chore));
    }
  }, TICK_MS);

  return {
    platform,
    teams,
    keys,
    revocations,
    invoker,
    async stop() {
      clearInterval(timer);
      await Promise.all(teams.all().flatMap(({ jobs, terminals }) => [jobs.idle(), terminals.endAll()]));
      await machine.postgres.close();
    },
  };
}
