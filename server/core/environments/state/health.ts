import { OdooError } from "../../../support/errors.ts";
import { checkStart, type Health, stoppedLoading } from "../../instances/start-check.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "./environment.ts";

/** Starts Odoo, checks its modules and columns against the database, and records what is wrong. */
export async function startAndCheck(environment: Environment, start: () => Promise<void>, job: Job): Promise<void> {
  await start();
  const health = await checkHealth(environment, environment.record.withoutCode);
  await environment.save({ health });
  if (health.problems.length > 0) job.warn(describeProblems(health));
}

/** Fails if the start loses an installed module, which Odoo itself would only log. */
export async function failIfModulesDrop(environment: Environment, start: () => Promise<void>): Promise<void> {
  const before = environment.record.health;
  await start();
  const { health } = environment.record;
  if (!before || !health || stoppedLoading(before, health).length === 0) return;
  throw new OdooError(`Odoo started, but no longer loads ${stoppedLoading(before, health).join(", ")}.`);
}

/** Someone may have solved a known problem in Odoo itself, such as by uninstalling a module. */
export async function recheckHealth(environment: Environment, job: Job): Promise<void> {
  if (environment.record.health?.problems.length && (await environment.isRunning()))
    await startAndCheck(environment, async () => undefined, job);
}

export function describeProblems({ problems, repairs }: Health): string {
  const advice =
    repairs.length > 0
      ? "pull_and_apply repairs that."
      : "Correct the cause and call pull_and_apply. Code that is missing can be added as extra_addons.";
  return `${problems.join(" ")} ${advice}`;
}

/** Offers no repair for problems that one has already failed to solve. */
export async function checkHealth({ instance, record }: Environment, withoutCode: string[]): Promise<Health> {
  const before = record.health;
  const health = await checkStart(instance, withoutCode);
  const isKnown = before?.repairs.length === 0 && health.problems.every((problem) => before.problems.includes(problem));
  return isKnown ? { ...health, repairs: [] } : health;
}
