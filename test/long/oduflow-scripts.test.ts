// The commands that a user of Oduflow already has in scripts, with only the command's name changed.
import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { serveGit } from "../support/git-server.ts";
import { signIn, viaRouter } from "../support/odoo.ts";
import { manifest, Repo } from "../support/repo.ts";
import { OFFLINE, wheel } from "../support/wheel.ts";
import { Yard } from "../support/yard.ts";

const ENV = "feature-login";
const IMAGE = "odoo:19.0";
const yard = new Yard();
const repo = Repo.create({
  "requirements.txt": `${OFFLINE}barcodes_example==1.0\n`,
  "apt_packages.txt": "# Dependencies for reports\nlibxrender1\ntree\n",
  ...(await wheel("barcodes_example", "1.0")),
  ...(await wheel("phones_example", "2.0")),
}).fork(ENV);
const call = (...args: string[]) => yard.text("call", ...args);
async function curl(action: string) {
  const url = `${yard.url}/api/environments/${ENV}/${action}`;
  return JSON.parse((await promisify(execFile)("curl", ["-s", "--noproxy", "*", "-X", "POST", url])).stdout);
}
const info = () => yard.call("get_environment_info", { env_name: ENV });
let empty: string[];

beforeAll(async () => {
  await yard.start(["serve", "--no-auth"]).sees(/listens on/);
  await call("init_template", "myproject", IMAGE);
  empty = await yard.inventory();
});
afterAll(() => yard.destroy());

test("a template of none gives a fresh database, which is not sanitized", async () => {
  await call("create_environment", ENV, "", "none", repo.path, IMAGE);
  const env = await info();
  expect(env).toMatchObject({ status: "running", template_name: null, sanitization: "not-needed" });
  expect(await (await signIn(env))("res.users", "search_count", [[]])).toBe(1);
  expect(await yard.value(ENV, "SELECT count(*) FROM ir_config_parameter WHERE key = 'database.is_neutralized'")).toBe(
    0,
  );
});

test("delete leaves no container, volume, database, role or folder", async () => {
  await call("create_snapshot", ENV);
  expect(await yard.inventory()).not.toEqual(empty);
  await call("delete_environment", ENV);
  expect(await yard.inventory()).toEqual(empty);
});

test("sanitize=false in JSON is marked wherever the environment is shown", async () => {
  const args = { branch: "main", template_name: "myproject", repo_url: repo.path, odoo_image: IMAGE, sanitize: false };
  expect(await call("create_environment", JSON.stringify(args))).toContain("NOT SANITIZED");
  expect(await call("list_environments")).toContain("NOT SANITIZED");
  expect(await call("get_environment_info", "main")).toContain("NOT SANITIZED");
  await call("delete_environment", "main");
});

test("a private repository's clean URL works after setup_repo_auth", async () => {
  const server = await serveGit(repo, "user:PAT");
  await call("setup_repo_auth", server.url.replace("//", "//user:PAT@"));
  expect(await call("list_branches", server.url)).toContain(ENV);
  server.close();
});

test("a named template, by position and again as JSON, gives one environment with its dependencies", async () => {
  await call("create_environment", ENV, "", "myproject", repo.path, IMAGE);
  const { database, url } = await info();
  await call(
    "create_environment",
    JSON.stringify({ branch: ENV, template_name: "myproject", repo_url: repo.path, odoo_image: IMAGE }),
  );
  expect((await info()).database).toBe(database);
  expect(await viaRouter(`${url}/web/login`)).toMatchObject({
    status: 200,
    body: expect.stringContaining("oe_login_form"),
  });
  expect(await yard.sh(ENV, "which tree; python3 -c 'import barcodes_example as b; print(b.VERSION)'")).toBe(
    "/usr/bin/tree\n1.0",
  );
});

test("list and info", async () => {
  const env = await info();
  const listed = await call("list_environments");
  for (const shown of [ENV, "running", env.url, env.odoo_image, repo.path]) expect(listed).toContain(shown);
  expect(await call("get_environment_info", ENV)).toMatch(
    new RegExp(`Database +${env.database}.*CPU +[\\d.]+%.*Memory +[\\d.]+ MB`, "s"),
  );
});

test("stop, start, restart and rebuild keep the data, and recreate starts over", async () => {
  const mark = "SELECT count(*) FROM res_partner WHERE name = 'Kept'";
  await (await signIn(await info()))("res.partner", "create", [{ name: "Kept" }]);
  await call("stop_environment", ENV);
  expect(await yard.status(ENV)).toBe("stopped");
  await call("start_environment", ENV);
  await yard.sh(ENV, "touch /tmp/in-this-container");
  await call("restart_environment", ENV);
  expect(await yard.sh(ENV, "ls /tmp/in-this-container")).toBe("/tmp/in-this-container");
  await call("rebuild_environment", ENV);
  expect(await yard.sh(ENV, "ls /tmp/in-this-container")).toContain("No such file");
  expect(await yard.value(ENV, mark)).toBe(1);

  const { url, direct_url, odoo_image, template_name } = await info();
  expect(await curl("recreate")).toMatchObject({
    ok: true,
    result: { status: "running", url, direct_url, odoo_image, template_name },
  });
  expect(await yard.value(ENV, mark)).toBe(0);
});

test("pull_and_apply, then reading files", async () => {
  repo.commit({ "my_module/__manifest__.py": manifest("Mine"), "my_module/__init__.py": "" });
  expect(await call("pull_and_apply", ENV)).toContain("install my_module");
  const read = (...args: string[]) => call("read_file_in_odoo", ENV, ...args);
  const source = "/usr/lib/python3/dist-packages/odoo/addons/sale/models/sale_order.py";
  const whole = await read(source);
  expect(whole).toContain("class SaleOrder");
  expect(await read(source, "100:200")).toBe(`${whole.split("\n").slice(99, 200).join("\n")}\n`);
  expect(await read("/mnt/extra-addons/")).toMatch(/^d.* my_module$/m);
  expect(await read("/etc/odoo/odoo.conf")).toContain("addons_path = /mnt/extra-addons,");
  expect(await read("/mnt/extra-addons/my_module/__manifest__.py")).toBe(manifest("Mine"));
});

test("commands", async () => {
  const run = (...args: string[]) => call("run_odoo_command", ENV, ...args);
  expect(await run("ls /mnt/extra-addons")).toContain("my_module");
  expect(await run("python3 --version")).toMatch(/^Python 3/);
  // Odoo 19 is a namespace package, so `import odoo` alone no longer loads `release`.
  expect(await run("python3 -c 'import odoo.release; print(odoo.release.version)'")).toMatch(/^19\.0/);
  expect(await run("pip3 install --no-index -f wheels phones_example", "root")).toContain("Successfully installed");
  expect(await run("psql -c 'SELECT count(*) FROM res_partner;'")).toMatch(/count.*\(1 row\)/s);
});

test("protection is a marker that blocks delete, stop and recreate", async () => {
  const marker = join(yard.home.team("default").workspaces, ENV, ".protected");
  expect(await curl("protect")).toMatchObject({ ok: true, result: { protected: true } });
  expect(existsSync(marker)).toBe(true);
  for (const action of ["delete", "stop", "recreate"])
    expect(await curl(action)).toMatchObject({ ok: false, code: "ProtectedError" });
  expect(await yard.fails("delete_environment", { env_name: ENV })).toMatch(/^ProtectedError/);
  expect((await curl("sync")).ok).toBe(true);
  expect((await curl("unprotect")).ok).toBe(true);
  expect(existsSync(marker)).toBe(false);
});

test("installing, upgrading and testing Odoo's own modules", { timeout: 900_000 }, async () => {
  await call("install_odoo_modules", ENV, "sale,crm,website");
  const installed =
    "SELECT name FROM ir_module_module WHERE state = 'installed' AND name IN ('sale', 'crm', 'website')";
  expect(await yard.sql(ENV, installed)).toHaveLength(3);
  expect(await yard.sql(ENV, "SELECT FROM ir_cron WHERE active")).toHaveLength(0);
  expect(await call("upgrade_odoo_modules", ENV, "sale,crm")).toContain("upgrade crm, sale");
  // Their whole suites take longer than all of ours.
  expect(await call("run_odoo_tests", ENV, "sale,crm", ":TestCRMLead.test_crm_lead_stages", "false")).toContain(
    "Passed: 1 test,",
  );
});

test("mail that Odoo tried to send is listed, and went nowhere", async () => {
  const mail = { env_name: ENV, model: "mail.mail" };
  const values = { email_to: "zoe@example.invalid", subject: "Devis n° 7", body_html: "<p>Bonjour</p>" };
  const { ids } = await yard.quick("odoo_create", { ...mail, values });
  await yard.quick("odoo_call", { ...mail, method: "send", ids });
  expect((await yard.quick("list_mail", { env_name: ENV })).mail[0]).toMatchObject({
    to: values.email_to,
    subject: values.subject,
    body: values.body_html,
    state: "exception",
  });
});

test("logs", async () => {
  const { direct_url } = await info();
  for (let count = 0; count < 120; count++) await fetch(`${direct_url}/web/health`);
  const lines = async (...args: string[]) =>
    (await call("get_environment_logs", ENV, ...args)).trimEnd().split("\n").length;
  expect(await lines()).toBe(100);
  expect(await lines("500")).toBeGreaterThan(120);
});

test("the team's folder was seeded with one script", () => {
  expect(readFileSync(join(yard.home.team("default").sanitize, "01_disable_mail.sql"), "utf8")).toContain(
    "ir_mail_server",
  );
});

test("with --no-auth, a page in the browser still cannot call", async () => {
  const response = await fetch(`${yard.url}/api/environments/${ENV}/delete`, {
    method: "POST",
    headers: { Origin: (await info()).url },
  });
  expect(response.status).toBe(403);
  expect((await viaRouter(`${yard.url}/api/environments`, { host: "rebound.example" })).status).toBe(403);
});

test("destroy removes all that the home created", async () => {
  const { docker, id } = yard;
  expect((await yard.run(["destroy"])).code).toBe(2);
  await yard.destroy();
  const filters = { label: [`branchyard.installation=${id}`] };
  expect([
    ...(await docker.listContainers({ all: true, filters })),
    ...(await docker.listVolumes({ filters })).Volumes,
    ...(await docker.listNetworks({ filters })),
    ...(await docker.listImages({ filters })),
  ]).toEqual([]);
  expect(existsSync(yard.home.root)).toBe(false);
});
