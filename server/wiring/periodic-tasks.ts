import type { Logger } from "pino";
import type { Recovery } from "../core/environments/lifecycle/recovery.ts";
import type { Host } from "../core/host/index.ts";
import type { Infrastructure } from "../core/host/infrastructure.ts";
import { OrphanCleaner } from "../core/host/orphan-cleaner.ts";
import type { Demand } from "../core/host/spare-databases.ts";
import { Job } from "../core/jobs/job.ts";
import type { Services, ServicesByTeam } from "../tools/services.ts";

const TICK_MS = 5000;

interface PeriodicTask {
  tick(): Promise<void>;
}

interface Deps {
  host: Host;
  infrastructure: Infrastructure;
  services: ServicesByTeam;
  logger: Logger;
}

/** Starts everything that runs by itself, and returns the way to stop it. No task runs twice at once. */
export function startPeriodicTasks({ host, infrastructure, services, logger }: Deps): () => void {
  const recoveries = (): Recovery[] => services.all().map(({ environments }) => environments.recovery);
  const orphanCleaner = new OrphanCleaner({
    ...host,
    async recover() {
      for (const recovery of recoveries()) await recovery.run(new Job(), { alsoBusy: false });
    },
    knownIds: async () => (await Promise.all(recoveries().map((recovery) => recovery.knownIds()))).flat(),
    everyMinutes: host.settings.limits.sweep_minutes,
    report: (name) => logger.info({ name }, "removed an orphan"),
  });
  const demand: Demand = {
    async templateIds() {
      const inUse = await Promise.all(services.all().map(({ templates }) => templates.store.inUse()));
      return inUse.flat().map(({ id }) => id);
    },
    isBusy: () => services.all().some(({ jobs }) => jobs.queue.liveCount > 0),
  };
  const spareKeeper: PeriodicTask = { tick: () => host.spares.tick(demand) };
  const tasksOf = ({ environments, backups, automation }: Services): PeriodicTask[] => [
    environments.monitor, // samples CPU, memory and free disk
    environments.idleStopper, // stops idle environments
    backups.maintenance, // starts scheduled backups, and removes leftovers
    automation, // polls repositories, updates previews, runs rules and sends webhooks
  ];

  const running = new Set<PeriodicTask>();
  const timer = setInterval(async () => {
    if (!(await infrastructure.isUp())) return;
    for (const task of [orphanCleaner, spareKeeper, ...services.all().flatMap(tasksOf)]) {
      if (running.has(task)) continue;
      running.add(task);
      task
        .tick()
        .catch((err: unknown) => logger.warn({ err }, "a periodic task failed"))
        .finally(() => running.delete(task));
    }
  }, TICK_MS);
  return () => clearInterval(timer);
}
