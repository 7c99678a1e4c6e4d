import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { finders, launchBrowser, newVisitor } from "../support/browser.ts";
import { eventually } from "../support/patience.ts";
import { scratchFolder } from "../support/repo.ts";
import { base } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

const env_name = "scheduled";
const disk = join(scratchFolder(), "disk");
const yard = new Yard().configure(
  `[backups]\nbefore_delete = true\nkeep_automatic = 1\n[backups.destinations]\ndisk = "${disk}"\nunknown = "nowhere:odoo"\n`,
);

const create = () => yard.call("create_environment", { branch: "main", env_name, template_name: "library" });
const backups = async () => (await yard.quick("list_backups", { env_name })).backups;
const alerts = async () => (await yard.quick("list_alerts")).alerts;
/** It keeps only the newest. */
const schedule = (destination: string) =>
  yard.quick("set_backup_schedule", {
    env_name,
    cron: "* * * * * *",
    daily: 0,
    weekly: 0,
    monthly: 0,
    yearly: 0,
    destination,
  });

beforeAll(async () => {
  await yard.call("init_template", { template_name: "library", modules: "library", repo_url: base.path });
  await create();
});
afterAll(() => yard.destroy());

test("a backup that fails raises an alert, which the dashboard shows until the schedule goes", async () => {
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const { page } = await newVisitor(browser);
  await page.goto((await yard.text("dashboard")).trim());
  await schedule("unknown");
  await finders(() => page).sees("A scheduled backup failed");
  await page.getByRole("link", { name: "See backups" }).click();
  await page.waitForURL(/scheduled\/backups/);
  await yard.quick("delete_backup_schedule", { env_name });
  expect(await alerts()).toEqual([]);
});

test("the alert of a folder that cannot be written ends with the next good backup", async () => {
  writeFileSync(disk, "");
  await schedule("disk");
  await eventually(alerts).toMatchObject([{ kind: "backup-failed", env_name, message: expect.stringContaining(disk) }]);
  rmSync(disk);
  mkdirSync(disk);
  await eventually(alerts).toEqual([]);
  expect(await backups()).toContainEqual(expect.objectContaining({ kind: "scheduled", status: "good" }));
});

test("an environment that takes an old one's name neither inherits its schedule nor expires its backups", async () => {
  await yard.quick("delete_environment", { env_name });
  const old = await backups();
  expect(old.map(({ kind }) => kind).sort()).toEqual(["pre_delete", "scheduled"]);
  await create();
  expect((await yard.quick("list_backup_schedules")).schedules).toEqual([]);

  const own = async () =>
    (await backups()).filter(({ backup_id }) => !old.some((each) => each.backup_id === backup_id));
  await schedule("local");
  await eventually(own).not.toEqual([]);
  const [first] = await own();
  await eventually(() => existsSync(first.location)).toBe(false);
  await yard.quick("delete_environment", { env_name });
  expect(await backups()).toEqual(expect.arrayContaining(old));
  expect(old.map(({ location }) => existsSync(location))).toEqual([true, true]);
});

test("nor does one that is restored under the old name", async () => {
  const old = await backups();
  await yard.quick("restore_backup", { env_name, backup_id: old[0].backup_id });
  await yard.quick("delete_environment", { env_name });
  const now = await backups();
  expect(now).toHaveLength(old.length + 1);
  // A restore also verifies its backup.
  expect(now.slice(0, -1)).toEqual([{ ...old[0], verified_at: expect.any(String) }, ...old.slice(1)]);
  expect(old.filter(({ location }) => !existsSync(location))).toEqual([]);
});
