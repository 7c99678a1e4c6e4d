import { expect, test } from "vitest";
import { backupSettings } from "../../../server/drivers/home/backup-settings.ts";
import { nextRun } from "../../../server/support/cron.ts";

test("a schedule follows its time zone into summer time", () => {
  const schedule = { cron: "0 4 * * *", timeZone: "Europe/Brussels" };
  expect(nextRun(schedule, new Date("2025-03-28T12:00Z"))).toEqual(new Date("2025-03-29T03:00Z"));
  expect(nextRun(schedule, new Date("2025-03-29T12:00Z"))).toEqual(new Date("2025-03-30T02:00Z"));
});

test.each([
  ["nightly", "UTC", "not a cron expression"],
  ["0 0 31 2 *", "UTC", "never comes round"],
  ["0 2 * * *", "Brussels", "not a time zone"],
])("refuses %s in %s", (cron, timeZone, cause) => {
  expect(() => nextRun({ cron, timeZone }, new Date())).toThrow(cause);
});

test.each([":s3,secret_access_key=x:bucket", "s3,secret_access_key=x:bucket", "sftp://me:x@host", "relative/folder"])(
  "%s is no destination",
  (offsite) => {
    expect(backupSettings.safeParse({ destinations: { offsite } }).success).toBe(false);
  },
);
