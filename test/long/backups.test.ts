import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { findFreePort } from "../../server/support/ports.ts";
import { folderOf, served } from "../support/backups.ts";
import { attach } from "../support/odoo.ts";
import { PATIENTLY } from "../support/patience.ts";
import { requireProgram } from "../support/programs.ts";
import { scratchFolder } from "../support/repo.ts";
import { base, create, yard as shared } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

// A home of its own, as these tests kill its service. They build on each other.
const yard = new Yard();
const env_name = "shop";
const PASSWORD = "the-remote-password";
const remote = scratchFolder();
const teamFolder = (name: string) => join(yard.home.team("default").root, name);
const backups = async () => (await yard.call("list_backups")).backups;
const marker = () => yard.value(env_name, "SELECT name FROM res_company");
const mark = (name: string) => yard.sql(env_name, `UPDATE res_company SET name = '${name}'`);
const liveMailServers = (name: string) =>
  yard.value(name, "SELECT count(*) FROM ir_mail_server WHERE active OR smtp_pass IS NOT NULL");
let server: ChildProcess;
let env: Awaited<ReturnType<typeof create>>;
let live: { backup_id: string; location: string };
let path: string;

beforeAll(async () => {
  requireProgram("rclone");
  const port = await findFreePort([]);
  server = spawn("rclone", ["serve", "webdav", remote, `--addr=127.0.0.1:${port}`, "--user=me", `--pass=${PASSWORD}`], {
    stdio: "ignore",
  });
  const pass = execFileSync("rclone", ["obscure", PASSWORD]);
  const conf = join(
    folderOf({ conf: `[dav]\ntype = webdav\nurl = http://127.0.0.1:${port}\nuser = me\npass = ${pass}` }),
    "conf",
  );
  yard.configure(
    `[backups]\nbefore_delete = true\nrclone_config = "${conf}"\n[backups.destinations]\noffsite = "dav:odoo"\nunknown = "nowhere:odoo"\n`,
  );

  const origin = create({ branch: "main", env_name: "backups-origin", sanitize: false });
  const [{ location }] = await Promise.all([
    origin.then(({ env_name }) => shared.quick("create_backup", { env_name })),
    yard.call("list_backups"),
  ]);
  await yard.quick("import_template", { source: location, repo_url: base.path });
  env = await yard.quick("create_environment", {
    branch: "main",
    env_name: "live",
    template_name: "default",
    sanitize: false,
  });
  path = await attach(env, "order.txt", "An order");
  await yard.sql("live", "UPDATE res_company SET name = 'Live'");
});

afterAll(async () => {
  server?.kill();
  await yard.destroy();
});

test("a backup made before a delete outlives its environment, and a new one restored from it is sanitized", async () => {
  await yard.quick("delete_environment", { env_name: "live" });
  [live] = await backups();
  expect(live).toMatchObject({ env_name: "live", kind: "pre_delete", status: "good", sanitized: false });
  env = await yard.quick("restore_backup", { env_name, backup_id: live.backup_id });
  expect(env).toMatchObject({ status: "running", sanitized: true, replaced_as: null });
  expect([await marker(), String(await served(env, path)), await liveMailServers(env_name)]).toEqual([
    "Live",
    "An order",
    0,
  ]);
});

test("a backup goes to an rclone remote and comes back, and what it replaces is backed up first", async () => {
  await mark("Monday");
  const { backup_id, sha256 } = await yard.quick("create_backup", { env_name, destination: "offsite" });
  const [file] = readdirSync(join(remote, "odoo/default"));
  expect(String(execFileSync("sha256sum", [join(remote, "odoo/default", file)]))).toContain(sha256);
  await mark("Tuesday");
  const later = await attach(env, "later.txt", "Later");

  const { replaced_as } = await yard.quick("restore_backup", { env_name, backup_id });
  expect([await marker(), String(await served(env, path)), await served(env, later)]).toEqual([
    "Monday",
    "An order",
    404,
  ]);
  expect((await backups()).at(-1)).toMatchObject({ backup_id: replaced_as, kind: "pre_restore" });
  expect(
    await yard.quick("import_template", { source: `backup:${replaced_as}`, template_name: "tuesday" }),
  ).toMatchObject({ commit: env.commit, attachments_without_file: 0 });

  await yard.quick("delete_backup", { backup_id });
  expect(readdirSync(join(remote, "odoo/default"))).toEqual([]);
  await expect(yard.quick("create_backup", { env_name, destination: "unknown" })).rejects.toThrow(
    "rclone lsd nowhere:",
  );
  expect(await backups()).toHaveLength(2);
  expect(yard.serviceLog + JSON.stringify(await yard.quick("list_jobs"))).not.toContain(PASSWORD);
});

test("a damaged backup is listed as such, and is neither restored nor downloaded", async () => {
  const { backup_id, location } = live;
  const whole = readFileSync(location);
  writeFileSync(location, Buffer.from(whole).fill("x", 5000, 5010));
  await expect(yard.quick("restore_backup", { env_name, backup_id })).rejects.toThrow("no longer has its SHA-256");
  await expect(
    yard.api(`/api/transfers/backups/${backup_id}`).then((answer) => answer.arrayBuffer()),
  ).rejects.toThrow();
  expect([(await backups())[0].status, await marker()]).toEqual(["damaged", "Monday"]);
  writeFileSync(location, whole);
  expect(await yard.quick("verify_backup", { backup_id })).toMatchObject({ status: "good" });
});

test("a restore that fails or is killed ends with the data it began with", async () => {
  const restore = { env_name, backup_id: live.backup_id, backup_first: false };
  const own = await attach(env, "own.txt", "Not in the backup");
  const expectUntouched = async () => {
    expect(await yard.status(env_name)).toBe("running");
    expect([await marker(), String(await served(env, own)), await liveMailServers(env_name)]).toEqual([
      "Monday",
      "Not in the backup",
      0,
    ]);
    expect(await yard.quick("list_snapshots", { env_name })).toEqual({ snapshots: [] });
  };
  await yard.quick("protect_environment", { env_name });
  await expect(yard.quick("restore_backup", restore)).rejects.toThrow("overwritten without a backup");
  await yard.quick("unprotect_environment", { env_name });
  const script = join(yard.home.team("default").sanitize, "99_broken.sql");
  writeFileSync(script, "SELECT broken;");
  await expect(yard.quick("restore_backup", restore)).rejects.toThrow("99_broken.sql");
  rmSync(script);
  await expectUntouched();

  await yard.start(["call", "restore_backup", JSON.stringify(restore)]).sees(/Restore the filestore: done/);
  yard.killService();
  await expectUntouched();
});

test("a backup that is killed is never listed, and leaves nothing", async () => {
  const before = await backups();
  const partial = () => readdirSync(teamFolder("backups")).filter((name) => name.endsWith(".partial"));
  yard.start(["call", "create_backup", env_name]);
  await expect.poll(partial, { ...PATIENTLY, interval: 10 }).toHaveLength(1);
  yard.killService();
  expect(await backups()).toEqual(before);
  await expect.poll(partial, PATIENTLY).toEqual([]);
  expect(existsSync(teamFolder("scratch")) ? readdirSync(teamFolder("scratch")) : []).toEqual([]);
});

test("a schedule makes backups, and retention leaves the newest and those of other kinds", async () => {
  const others = await backups();
  const scheduled = async () => (await yard.quick("list_backups")).backups.filter(({ kind }) => kind === "scheduled");
  await yard.quick("set_backup_schedule", {
    env_name,
    cron: "* * * * * *",
    time_zone: "Asia/Tokyo",
    daily: 0,
    weekly: 0,
    monthly: 0,
    yearly: 0,
  });
  await expect.poll(scheduled, PATIENTLY).toHaveLength(1);
  const [first] = await scheduled();
  await expect.poll(() => existsSync(first.location), PATIENTLY).toBe(false);
  await yard.quick("delete_backup_schedule", { env_name });
  expect(await backups()).toEqual([...others, expect.objectContaining({ kind: "scheduled", status: "good" })]);
});
