import { beforeAll, expect, test } from "vitest";
import { eventually } from "../support/patience.ts";
import { Repo } from "../support/repo.ts";
import { create, yard } from "../support/shared.ts";

const [COPY, CONTROL] = ["addons-copy", "addons-control"];
const repo = Repo.create({}, "outside-addons");
let made: Awaited<ReturnType<typeof create>>;

// Production is a web server in each container, which logs what it is asked.
const LISTEN = `mkdir -p /tmp/production/run /tmp/production/delete && cd /tmp/production &&
  touch run/pending run/enqueued run/started run/wait_dependencies delete/invoice upload export backup &&
  (setsid python3 -u -m http.server --bind 127.0.0.1 9099 >/tmp/production.log 2>&1 &)`;
const ACT = `env["queue.job"].dispatch()
env["fs.file.gc"]._gc_files()
env["fs.storage"].search([]).send("upload")
env["storage.backend"].send()
env["db.backup"].send()`;

async function reachedProduction(env_name: string) {
  await eventually(() => yard.sh(env_name, "cat /tmp/production.log")).toContain("Serving");
  expect(await yard.quick("run_odoo_shell", { env_name, python_code: ACT })).toMatchObject({ exit_code: 0 });
  return [...(await yard.sh(env_name, "cat /tmp/production.log")).matchAll(/GET \/(\S+)/g)].map(([, path]) => path);
}
const jobs = async () => Object.fromEntries(await yard.sql(COPY, "SELECT name, state FROM queue_job"));
const vacuums = (env: string) => yard.value(env, "SELECT active FROM ir_cron WHERE cron_name LIKE '%Auto-vacuum%'");

beforeAll(async () => {
  await yard.call("init_template", { template_name: "outside", modules: "stores", repo_url: repo.path });
  repo.commit({
    "odoo.conf": `[options]
server_wide_modules = web,queue_job
max_cron_threads = 1
running_env = prod
sms_secret = hunter2-conf
db_password = hunter2-database
[queue_job]
host = 127.0.0.1
port = 9099
`,
  });
  const env_vars = { ODOO_QUEUE_JOB_PORT: "9099", SHOP_TOKEN: "hunter2-variable" };
  const args = { branch: "main", template_name: "outside", repo_url: repo.path, env_vars };
  [made] = await Promise.all([
    create({ ...args, env_name: COPY }),
    create({ ...args, env_name: CONTROL, sanitize: false }),
  ]);
  for (const env of [COPY, CONTROL]) await yard.sh(env, LISTEN);
});

test("with sanitize=false, the jobs, the stores and the backup all reach production", async () => {
  expect(await reachedProduction(CONTROL)).toEqual(
    expect.arrayContaining([
      ...["pending", "enqueued", "started", "wait_dependencies"].map((state) => `run/${state}`),
      ...["delete/invoice", "upload", "export", "backup"],
    ]),
  );
  expect(await vacuums(CONTROL)).toBe(true);
  expect(await yard.sh(CONTROL, "grep running_env $ODOO_RC")).toBe("running_env = prod");
  expect((await yard.quick("get_environment_info", { env_name: CONTROL })).sanitize_report).toBeNull();
});

test("in a sanitized copy nothing does, and production's jobs do not run in the copy either", async () => {
  expect(await reachedProduction(COPY)).toEqual([]);
  expect(new Set(Object.values(await jobs()))).toEqual(new Set(["cancelled", "failed"]));
  expect(await vacuums(COPY)).toBe(false);
  expect(await yard.sh(COPY, "grep running_env $ODOO_RC")).toBe("running_env = dev");
});

test("the report counts what was switched off, and names credentials without their values", async () => {
  expect(made.sanitize_report).toEqual({
    switched_off: [
      expect.stringMatching(/^\d+ scheduled actions$/),
      "4 queued jobs",
      "1 outside file store (fs.storage)",
      "1 outside storage backend (storage.backend)",
      "1 remote backup (db.backup)",
      "the outside attachment store in cloud_storage_provider",
      "4 settings of addons (running_env, [queue_job] host, [queue_job] port, ODOO_QUEUE_JOB_PORT)",
    ],
    live_credentials: [
      "system parameter carrier.apiKey",
      "column shop_connection.access_token",
      "column shop_connection.api_key",
      "odoo.conf sms_secret",
      "variable SHOP_TOKEN",
    ],
  });
  const text = await yard.text("call", "get_environment_info", COPY);
  expect(text).toMatch(/Switched off: .*4 queued jobs.*\nMay be live credentials: system parameter carrier\.apiKey/);
  expect(text + JSON.stringify(made) + yard.serviceLog).not.toContain("hunter2");
});

test("an upgrade keeps the developer's job and store, and disconnects the module's own store again", async () => {
  await yard.sql(COPY, "INSERT INTO queue_job (name, state) VALUES ('mine', 'pending')");
  await yard.sql(COPY, "INSERT INTO db_backup (method, sftp_host) VALUES ('sftp', 'http://127.0.0.1:9099')");
  await yard.sql(COPY, "UPDATE shop_connection SET api_key = NULL");
  await yard.call("upgrade_odoo_modules", { env_name: COPY, modules: "stores" });
  expect(await reachedProduction(COPY)).toEqual(["backup"]);
  expect(await jobs()).toMatchObject({ mine: "done", pending: "cancelled" });
  const { sanitize_report } = await yard.quick("get_environment_info", { env_name: COPY });
  expect(sanitize_report.switched_off).toEqual(made.sanitize_report.switched_off);
  expect(sanitize_report.live_credentials).not.toContain("column shop_connection.api_key");
});

test("nor does an imported dump reach production, whose settings come from variables and a file saved on Windows", async () => {
  const { backup_id, location } = await yard.call("create_backup", { env_name: CONTROL });
  const windows = repo.fork("windows", {
    "odoo.conf": "\ufeff[options]\r\nServer_Wide_Modules = web, queue_job\r\n\r\n[queue_job]\r\nPort: 9099\r\n",
  });
  const source = { template_name: "outside-dump", repo_url: windows.path, branch: "windows" };
  await yard.call("import_template", { source: location, ...source });
  await yard.quick("delete_backup", { backup_id });
  const env_vars = { RUNNING_ENV: "Production-EU", ODOO_QUEUE_JOB_HOST: "127.0.0.1" };
  const reached = async (env_name: string, sanitize: boolean) => {
    await create({ ...source, env_name, env_vars, sanitize });
    await yard.sh(env_name, LISTEN);
    return [await reachedProduction(env_name), await yard.sh(env_name, "printenv RUNNING_ENV")];
  };
  expect(await reached("addons-dump-control", false)).toEqual([
    expect.arrayContaining(["run/pending", "delete/invoice", "upload", "export", "backup"]),
    "Production-EU",
  ]);
  expect(await reached("addons-dump", true)).toEqual([[], ""]);
});
