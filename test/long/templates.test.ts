import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { poll } from "../../server/support/async.ts";
import { served } from "../support/backups.ts";
import { attach, page } from "../support/odoo.ts";
import { manifest, scratchFolder } from "../support/repo.ts";
import { base, branchOff, create, yard } from "../support/shared.ts";

const remove = (env_name: string) => yard.quick("delete_environment", { env_name });

describe("a production Odoo", () => {
  const MASTER = "the-master-password";
  const content = randomBytes(300_000);
  let production: Awaited<ReturnType<typeof create>>;
  let path: string;

  beforeAll(async () => {
    production = (await branchOff("production", undefined, { sanitize: false })).env;
    path = await attach(production, "scan.bin", content.toString("latin1"));
    // An Odoo as people run it, with its database manager on, takes the place of the environment's own.
    yard.inContainer(
      production.container,
      `python3 /etc/odoo/supervisor.py hold
       sed -e 's/^list_db.*/list_db = True/' -e 's/^admin_passwd.*/admin_passwd = ${MASTER}/' "$ODOO_RC" >/tmp/odoo.conf
       setsid -f odoo -c /tmp/odoo.conf </dev/null >/tmp/odoo.log 2>&1`,
    );
    await poll(() => page(production, "/web/health").catch(() => undefined), { timeoutMs: 60_000, everyMs: 200 });
  });

  test("refuses a wrong master password, which is repeated nowhere", async () => {
    const error = await yard.fails("import_template", { source: production.direct_url, master_pwd: "a-wrong-guess" });
    expect(error).toContain("refused the master password");
    expect(error + yard.serviceLog + JSON.stringify(await yard.quick("list_jobs"))).not.toContain("a-wrong-guess");
  });

  test("is imported by its URL, and a copy serves its attachments byte for byte and has its mail caught", async () => {
    const words = [
      "call",
      "import_template",
      `${production.direct_url}/odoo`,
      "--template_name=imported",
      `--repo_url=${base.path}`,
      "--json",
    ];
    const { stdout, stderr } = await yard.run(words, { env: { BRANCHYARD_MASTER_PWD: MASTER } });
    expect(stderr).not.toContain("Error");
    expect(JSON.parse(stdout)).toMatchObject({
      odoo_version: "19.0",
      modules_without_code: [],
      attachments_without_file: 0,
    });

    const copy = await create({ branch: "main", env_name: "imported-copy", template_name: "imported" });
    expect(content.equals((await served(copy, path)) as Buffer)).toBe(true);
    expect(await yard.sql(copy.env_name, "SELECT active, smtp_pass FROM ir_mail_server")).toEqual([[false, null]]);
    expect(await yard.sql(copy.env_name, "SELECT cron_name FROM ir_cron WHERE active")).toEqual([]);
    const send =
      "m = env['ir.mail_server']; m.send_email(m._build_email__('a@example.com', ['b@example.com'], 'Hi', 'Hi'))";
    await yard.run(["shell", copy.env_name], { input: send });
    const { mail } = await yard.quick("list_mail", { env_name: copy.env_name });
    expect(mail).toMatchObject([{ subject: "Hi", state: "caught" }]);
    await remove(copy.env_name);
    await yard.quick("delete_template", { template_name: "imported" });
  });

  test("restores a backup of ours with its own tooling", async () => {
    const { backup_id, file_name } = await yard.quick("download_backup", {
      backup_id: (await yard.quick("create_backup", { env_name: "production" })).backup_id,
    });
    const cwd = scratchFolder();
    expect(await yard.run(["call", "download_backup", backup_id], { cwd })).toMatchObject({ code: 0 });
    await yard.asAdministrator("CREATE ROLE own_tooling LOGIN CREATEDB PASSWORD 'own'");
    const sql = `SELECT store_fname FROM ir_attachment WHERE name = 'scan.bin'`;
    const restored = yard.inContainer(
      production.container,
      `cd "$(mktemp -d)"; cat >backup.zip; python3 -m zipfile -e backup.zip unpacked
       (cd unpacked; sha256sum --quiet --check SHA256SUMS)
       export PGUSER=own_tooling PGPASSWORD=own PGDATABASE=own_tooling
       odoo db -c /tmp/odoo.conf -D "$PWD" -r own_tooling -w own load own_tooling backup.zip >&2
       cat "filestore/own_tooling/$(psql -Atc "${sql}")"`,
      readFileSync(join(cwd, file_name)),
    );
    expect(content.equals(restored)).toBe(true);
    await yard.asAdministrator("DROP DATABASE own_tooling");
    await yard.asAdministrator("DROP ROLE own_tooling");
    await yard.quick("delete_backup", { backup_id });
  });
});

test("upgrade, save as a template, delete the source, clone and upgrade again; replacing spares the clone", async () => {
  const model = (fields: string) =>
    `from odoo import fields, models\nclass Loan(models.Model):\n    _name = "loan"\n    _description = "Loan"\n${fields}`;
  const { repo, env } = await branchOff("saved");
  repo.commit({
    "loans/__manifest__.py": manifest("Loans", '"data": ["page.xml"]'),
    "loans/__init__.py": model("    due = fields.Date()\n"),
    "loans/page.xml": '<odoo><template id="page"><p>First wording</p></template></odoo>',
  });
  await yard.quick("pull_and_apply", { env_name: "saved" });
  repo.commit({ "loans/page.xml": ["First", "Second"] });
  expect(await yard.quick("pull_and_apply", { env_name: "saved" })).toMatchObject({ action: "refresh" });
  const path = await attach(env, "note.txt", "Kept");
  const first = await yard.quick("save_as_template", { env_name: "saved", template_name: "saved" });
  await remove("saved");

  repo.commit({ "loans/__init__.py": model("    due = fields.Date()\n    fine = fields.Float()\n") });
  const clone = await create({ branch: "saved", env_name: "saved-clone", template_name: "saved" });
  expect(await yard.value("saved-clone", "SELECT count(fine) FROM loan")).toBe(0);
  // The upgrade wrote the view again, and kept the body that it found.
  expect(await yard.value("saved-clone", "SELECT arch_prev FROM ir_ui_view WHERE key = 'loans.page'")).toContain(
    "Second wording",
  );
  expect(String(await served(clone, path))).toBe("Kept");

  await yard.quick("save_as_template", { env_name: "saved-clone", template_name: "saved", overwrite: true });
  await yard.quick("restart_environment", { env_name: "saved-clone" });
  expect(String(await served(clone, path))).toBe("Kept");
  const refusal = /^ConflictError.*saved-clone/;
  expect(await yard.fails("delete_template", { template_name: "saved" })).toMatch(refusal);
  await yard.quick("init_template", { template_name: "saved", modules: "base", repo_url: repo.path, overwrite: true });
  expect(await yard.fails("delete_template", { template_name: "saved" })).toMatch(refusal);
  const oldGeneration = () => yard.traces(first.database.replaceAll("_", "-"));
  expect(await oldGeneration()).toHaveLength(1);
  await remove("saved-clone");
  expect(await oldGeneration()).toEqual([]);
  await yard.quick("delete_template", { template_name: "saved" });
});
