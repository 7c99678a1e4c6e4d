import { expect, test } from "vitest";
import { BackupMaker } from "../../../server/core/backups/backup-maker.ts";
import { BackupStore } from "../../../server/core/backups/backup-store.ts";
import type { BackupRecord } from "../../../server/core/backups/record.ts";
import { type ScheduleRecord, Schedules } from "../../../server/core/backups/schedules.ts";
import { Alerts } from "../../../server/core/environments/monitoring/alerts.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { JobQueue } from "../../../server/core/jobs/job-queue.ts";
import { backupSettings } from "../../../server/drivers/home/backup-settings.ts";
import { memoryCollection } from "../../support/memory-collection.ts";

const day = (number: number): string => new Date(Date.UTC(2020, 0, number)).toISOString();
const REQUEST = {
  envName: "shop",
  cron: "0 2 * * *",
  timeZone: "UTC",
  retention: { last: 1, daily: 0, weekly: 0, monthly: 0, yearly: 0 },
};

/** The environment "shop", created on day 10. Its backups have no files. */
function setUp(settings: object = {}) {
  const shop = { record: { createdAt: day(10) }, exists: true, failure: "", announced: [] as string[] };
  const events = { publish: (type, { kind }) => type === "alert" && kind && shop.announced.push(kind) } as never;
  const deps = {
    environments: { find: async () => (shop.exists ? shop : undefined), requireBuilt: async () => shop },
    destinations: { choose() {}, addressOf() {}, open: () => ({ size() {}, remove() {} }) },
    gitCache: { release() {} },
    settings: backupSettings.parse(settings),
  };
  const jobs = new JobQueue(memoryCollection(), memoryCollection(), events);
  const alerts = new Alerts(events, jobs, 0);
  const stored = memoryCollection<BackupRecord>();
  const backups = new BackupStore({ ...deps, records: stored } as never);
  const add = async (kind: string, number: number) => {
    const backup = { id: String(number), envName: "shop", kind, state: "good", createdAt: day(number) };
    await stored.put(backup.id, { ...backup, source: { code: {} } } as never, "shop");
    return backups.require(backup.id);
  };
  const maker = new BackupMaker({ ...deps, backups } as never);
  maker.make = () => (shop.failure ? Promise.reject(new Error(shop.failure)) : add("scheduled", 30));
  const records = memoryCollection<ScheduleRecord>();
  const schedules = new Schedules({ ...deps, records, backups, maker, jobs, alerts } as never);
  const runNow = async () => {
    await records.put("shop", { ...(await records.get("shop")), nextRunAt: day(29) });
    await schedules.startDue();
    await jobs.waitUntilIdle();
  };
  const days = async () => (await backups.list()).map(({ id }) => Number(id));
  return { shop, alerts, maker, records, schedules, add, runNow, days };
}

test("a failed scheduled backup raises one alert, which goes when a later one succeeds", async () => {
  const { shop, alerts, schedules, runNow } = setUp();
  await schedules.set(REQUEST);
  shop.failure = "nas is not mounted.";
  await runNow();
  await runNow();
  expect(alerts.list()).toMatchObject([{ env_name: "shop", message: expect.stringContaining(shop.failure) }]);
  expect(shop.announced).toEqual(["backup-failed"]);
  shop.failure = "";
  await runNow();
  expect(alerts.list()).toEqual([]);
});

test.each(["schedule", "environment"])("the alert goes with its %s", async (what) => {
  const { shop, alerts, schedules, runNow } = setUp();
  await schedules.set(REQUEST);
  shop.failure = "The disk is full.";
  await runNow();
  expect(alerts.list()).toHaveLength(1);
  if (what === "schedule") await schedules.remove("shop");
  else shop.exists = false;
  await schedules.startDue();
  expect(alerts.list()).toEqual([]);
});

test("retention leaves the backups of an earlier environment of the same name", async () => {
  const { schedules, add, runNow, days } = setUp();
  for (const number of [1, 2, 11]) await add("scheduled", number);
  await schedules.set(REQUEST);
  await runNow();
  expect(await days()).toEqual([1, 2, 30]);
});

test.each([
  ["pre_delete", {}, [1, 2, 12, 13, 14, 15, 16]],
  ["pre_delete", { keep_automatic: 1 }, [1, 2, 16]],
  ["pre_restore", {}, [1, 2, 11, 12, 13, 14, 15, 16]],
  ["pre_restore", { keep_automatic: 5 }, [1, 2, 12, 13, 14, 15, 16]],
])("trimming %s backups with %j keeps those of days %j", async (kind, settings, kept) => {
  const { maker, add, days } = setUp(settings);
  for (const number of [1, 2, 11, 12, 13, 14, 15]) await add(kind, number);
  await maker.trimAutomatic(await add(kind, 16), new Job());
  expect(await days()).toEqual(kept);
});

test("a schedule does not pass to a new environment of the same name", async () => {
  const { shop, schedules, runNow, days } = setUp();
  await schedules.set(REQUEST);
  shop.record.createdAt = day(20);
  await runNow();
  expect([await schedules.list(), await days()]).toEqual([[], []]);
});

test("a schedule that names no creation time stays with the environment that it was first seen with", async () => {
  const { shop, schedules, records } = setUp();
  await records.put("shop", { ...REQUEST, format: 1, nextRunAt: day(25) });
  expect(await schedules.list()).toHaveLength(1);
  shop.record.createdAt = day(20);
  expect(await schedules.list()).toEqual([]);

  await records.put("shop", { ...REQUEST, format: 1, nextRunAt: day(25), lastRun: { at: day(15), error: null } });
  expect(await schedules.list()).toEqual([]);
});
