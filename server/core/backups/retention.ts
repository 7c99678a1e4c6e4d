import { DAY_MS } from "../../support/time.ts";
import type { BackupRecord } from "./record.ts";

export interface Retention {
  last: number;
  daily: number;
  weekly: number;
  monthly: number;
  yearly: number;
}

type Dated = Pick<BackupRecord, "kind" | "state" | "createdAt">;

/** Each takes a day as YYYY-MM-DD. */
const PERIODS: Record<Exclude<keyof Retention, "last">, (day: string) => string | number> = {
  daily: (day) => day,
  // 1970 began on a Thursday, and a week begins on Monday.
  weekly: (day) => Math.floor((Date.parse(day) / DAY_MS + 3) / 7),
  monthly: (day) => day.slice(0, 7),
  yearly: (day) => day.slice(0, 4),
};

/**
 * The good scheduled backups that a policy no longer needs. It keeps the newest of each of the last days, weeks,
 * months and years that have one, so a pause in the schedule expires nothing, and the newest of all always stays.
 */
export function expired<T extends Dated>(backups: T[], retention: Retention, timeZone: string): T[] {
  const newestFirst = backups
    .filter(({ kind, state }) => kind === "scheduled" && state === "good")
    .sort((a, b) => b.createdAt.localeCompare(a.createdAt));
  const days = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short" });
  const kept = new Set(newestFirst.slice(0, Math.max(retention.last, 1)));
  for (const [tier, periodOf] of Object.entries(PERIODS)) {
    const periods = new Set<string | number>();
    for (const backup of newestFirst) {
      const period = periodOf(days.format(new Date(backup.createdAt)));
      if (periods.has(period) || periods.size >= retention[tier as keyof Retention]) continue;
      periods.add(period);
      kept.add(backup);
    }
  }
  return newestFirst.filter((backup) => !kept.has(backup));
}
