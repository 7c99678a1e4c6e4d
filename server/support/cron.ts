import { Cron } from "croner";
import { type BranchyardError, UsageError } from "./errors.ts";

export function nextRun({ cron, timeZone }: { cron: string; timeZone: string }, after: Date): Date {
  const refuse = (problem: string): BranchyardError => new UsageError(problem);
  try {
    new Intl.DateTimeFormat("en", { timeZone });
  } catch {
    throw refuse(`"${timeZone}" is not a time zone. Write one such as Europe/Brussels or UTC.`);
  }
  const example = 'Write minute, hour, day, month and weekday, such as "0 2 * * *" for 02:00 every day.';
  let next: Date | null;
  try {
    // Croner would take a date as a single run.
    next = cron.includes(":") ? null : new Cron(cron, { timezone: timeZone }).nextRun(after);
  } catch {
    throw refuse(`"${cron}" is not a cron expression. ${example}`);
  }
  if (!next) throw refuse(`"${cron}" never comes round. ${example}`);
  return next;
}
