import { afterAll, beforeAll, expect, test } from "vitest";
import { partnerModule } from "../support/modules.ts";
import { attach, page, signIn } from "../support/odoo.ts";
import { manifest, Repo } from "../support/repo.ts";
import { Yard } from "../support/yard.ts";

const env_name = "feature";
// Every database is above this limit.
const yard = new Yard().configure("[snapshots]\nmax_database_mb = 1\nkeep_automatic = 1");
const repo = Repo.create({
  ...partnerModule("shop", ["first", "second", "third"]),
  ...partnerModule("extra", ["bonus"]),
});
let env: { direct_url: string; database: string };

const snapshots = async () => (await yard.quick("list_snapshots", { env_name })).snapshots;
const pull = (fields: string[], args = {}) => {
  repo.commit(partnerModule("shop", fields));
  return yard.quick("pull_and_apply", { env_name, ...args });
};

beforeAll(async () => {
  await yard.call("init_template", { template_name: "shop", modules: "shop", repo_url: repo.path });
  repo.git("switch", "--create", env_name);
  env = await yard.call("create_environment", { branch: env_name, template_name: "shop" });
  await yard.sql(env_name, "UPDATE res_partner SET first = 'a', second = 'b', third = 'c' WHERE id <= 2");
});
afterAll(() => yard.destroy());

test("`up -i` installs into an environment that exists", async () => {
  await yard.text("up", env_name, "--repo", repo.path, "-i", "shop,extra");
  expect(await (await signIn(env))("res.partner", "read", [[1], ["bonus"]])).toHaveLength(1);
  expect(await yard.fails("create_environment", { branch: env_name, auto_install_modules: "absent" })).toContain(
    'no module "absent"',
  );
});

test("above the size limit, only an upgrade that removes data takes a snapshot, and that one stays", async () => {
  expect(await pull(["first", "second", "third", "fourth"], { full: true })).toMatchObject({
    snapshot: null,
    data_loss: [],
    warnings: [expect.stringContaining("The snapshot was skipped")],
  });
  const data_loss = [{ kind: "column", name: "res_partner.first", rows: 2 }];
  expect(await pull(["second", "third"], { dry_run: true })).toMatchObject({ data_loss, snapshot: null });
  expect((await yard.run(["pull", env_name, "--dry-run"])).stderr).toContain(
    "would remove data: column res_partner.first",
  );
  const first = await yard.quick("pull_and_apply", { env_name });
  expect(first).toMatchObject({
    data_loss,
    warnings: [expect.stringMatching(/res_partner.first \(2 rows.* keeps it/)],
  });

  repo.git("switch", "--create", "other");
  repo.commit(partnerModule("shop", ["third"]));
  const second = await yard.quick("switch_branch", { env_name, branch: "other" });
  expect(second.data_loss).toEqual([{ kind: "column", name: "res_partner.second", rows: 2 }]);
  expect(await snapshots()).toMatchObject([first, second].map(({ snapshot }) => ({ name: snapshot, kept: true })));
  expect((await yard.quick("get_disk_usage")).items).toContainEqual({
    kind: "snapshot",
    name: `${env_name}: ${first.snapshot}`,
    size_mb: (await snapshots())[0].size_mb,
    kept: true,
  });
});

test("a column that earlier code left behind is foreseen too, though no diff shows it", async () => {
  await yard.sh(env_name, "sed -i 's/third = .*/pass/' shop/partner.py", "root");
  await yard.quick("restart_environment", { env_name });
  await yard.sh(env_name, "sed -i 's/    pass/    third = fields.Char()/' shop/partner.py", "root");
  expect((await yard.quick("pull_and_apply", { env_name, upgrade: "shop", dry_run: true })).data_loss).toEqual([
    { kind: "column", name: "res_partner.third", rows: 2 },
  ]);
  await yard.quick("restart_environment", { env_name });
  expect((await yard.quick("pull_and_apply", { env_name, upgrade: "shop", dry_run: true })).data_loss).toEqual([]);
});

test("a record that no data file names any more gets a snapshot too, and those that one names get none", async () => {
  const tag = (id: string) =>
    `<record id="${id}" model="res.partner.category"><field name="name">${id}</field></record>`;
  const user =
    '<record id="clerk" model="res.users"><field name="name">Clerk</field><field name="login">clerk</field></record>';
  const upgrade = () => yard.quick("upgrade_odoo_modules", { env_name, modules: "extra" });
  repo.commit({
    ...partnerModule("extra", ["bonus"], '"data": ["data.xml"]'),
    "extra/data.xml": `<odoo>${tag("extra.current")}${user}<!-- ${tag("dropped")} --></odoo>`,
  });
  await yard.quick("pull_and_apply", { env_name });
  expect(await upgrade()).toMatchObject({ snapshot: null, data_loss: [] });

  await yard.sql(
    env_name,
    `WITH tag AS (INSERT INTO res_partner_category (name) VALUES ('{"en_US": "Dropped"}') RETURNING id)
     INSERT INTO ir_model_data (module, name, model, res_id, noupdate)
     SELECT 'extra', 'dropped', 'res.partner.category', id, false FROM tag`,
  );
  expect(await upgrade()).toMatchObject({
    snapshot: expect.any(String),
    data_loss: [{ kind: "record", name: "extra.dropped", rows: 1 }],
  });
});

test("unchanged code that deletes rows gets a snapshot too: a data file's `<delete>`, and an install hook", async () => {
  const addTags = (name: string) =>
    yard.sql(
      env_name,
      `INSERT INTO res_partner_category (name, color, active) SELECT '{"en_US": "${name}"}', 77, true FROM generate_series(1, 2)`,
    );
  const lost = { snapshot: expect.any(String), data_loss: [{ kind: "rows", name: "res_partner_category", rows: 2 }] };
  const data = repo.read("extra/data.xml");
  repo.commit({
    "extra/data.xml": ["</odoo>", `<delete model="res.partner.category" search="[('color', '=', 77)]"/></odoo>`],
    "hooked/__manifest__.py": manifest("Hooked", '"post_init_hook": "tidy", "installable": False'),
    "hooked/__init__.py": 'def tidy(env):\n    env["res.partner.category"].search([("color", "=", 77)]).unlink()\n',
  });
  expect(await yard.quick("pull_and_apply", { env_name })).toMatchObject({ data_loss: [] });
  await addTags("By the data file");
  expect(await yard.quick("upgrade_odoo_modules", { env_name, modules: "extra" })).toMatchObject(lost);

  repo.commit({ "extra/data.xml": data });
  await yard.quick("pull_and_apply", { env_name });
  await addTags("By the hook");
  repo.commit({ "hooked/__manifest__.py": [', "installable": False', ""] });
  expect(await yard.quick("pull_and_apply", { env_name })).toMatchObject({ install: ["hooked"], ...lost });
});

test("a module that Odoo upgraded before a failure with no snapshot is brought back to its code", async () => {
  const name = () =>
    yard.value(env_name, "SELECT name->>'en_US' FROM res_partner_category WHERE name->>'en_US' LIKE '%.current'");
  const good = repo.head;
  repo.commit({
    "extra/data.xml": [">extra.current<", ">edited.current<"],
    "shop/__manifest__.py": manifest("Example", '"data": ["bad.xml"]'),
    "shop/bad.xml": '<odoo><record id="bad" model="absent.model"/></odoo>',
  });
  expect(await yard.fails("pull_and_apply", { env_name })).toContain("The data was restored");
  expect(await name()).toBe("extra.current");
  expect(await yard.fails("pull_and_apply", { env_name, full: true })).toContain("The data was not restored");
  expect(await name()).toBe("edited.current");
  repo.git("reset", "--hard", good);
  expect(await yard.quick("pull_and_apply", { env_name })).toMatchObject({ upgrade: ["extra", "shop"] });
  expect(await name()).toBe("extra.current");
  expect(await yard.quick("pull_and_apply", { env_name })).toMatchObject({ action: "none" });
});

test("a restore keeps what it replaces at any size, also when protected", async () => {
  const [{ name }] = await snapshots();
  const note = await attach(env, "note.txt", "A day's work");
  await yard.quick("protect_environment", { env_name });
  expect(await yard.fails("restore_snapshot", { env_name, name, without_snapshot: true })).toMatch(/^ProtectedError/);
  const { replaced_as } = await yard.quick("restore_snapshot", { env_name, name });
  expect(await yard.value(env_name, "SELECT first FROM res_partner WHERE id = 1")).toBe("a");
  expect(await page(env, note)).not.toBe("A day's work");
  await yard.quick("restore_snapshot", { env_name, name: replaced_as });
  expect(await page(env, note)).toBe("A day's work");
  await yard.quick("unprotect_environment", { env_name });
});

test("a backup without files leaves the files, and restores into a new name when its branch is gone", async () => {
  const note = await attach(env, "contract.txt", "Signed");
  const bare = await yard.quick("create_backup", { env_name, without_filestore: true });
  const whole = await yard.quick("create_backup", { env_name });
  const restored = await yard.quick("restore_backup", { env_name, backup_id: bare.backup_id, backup_first: false });
  expect([await page(env, note), restored.warnings]).toEqual(["Signed", undefined]);

  repo.git("switch", "main");
  repo.git("branch", "--delete", "--force", "other");
  const revived = await yard.quick("restore_backup", { env_name: "revived", backup_id: whole.backup_id });
  expect(revived).toMatchObject({
    status: "running",
    commit: whole.commit,
    warnings: [expect.stringContaining("other cannot be fetched"), expect.stringContaining("network is open")],
  });
  expect(await page(revived, note)).toBe("Signed");
});

test("a folder's environment follows its branch, and says what a switch removes", async () => {
  const folder = repo.fork("work");
  const local = { env_name: "local" };
  await yard.quick("create_environment", { ...local, branch: "work", template_name: "shop", local_path: folder.path });
  await yard.sql("local", "UPDATE res_partner SET third = 'c' WHERE id = 1");
  folder.git("switch", "--create", "same");
  expect(await yard.quick("pull_and_apply", local)).toMatchObject({ deployment: null });
  expect((await yard.quick("get_environment_info", local)).git_branch).toBe("same");
  folder.git("switch", "--create", "fewer");
  folder.commit(partnerModule("shop", ["first"]));
  expect(await yard.quick("pull_and_apply", { ...local, without_snapshot: true })).toMatchObject({
    data_loss: [{ name: "res_partner.third", rows: 1 }],
    warnings: expect.arrayContaining([expect.stringContaining("No snapshot holds it")]),
  });
  expect((await yard.quick("get_environment_info", local)).git_branch).toBe("fewer");
});

test("a restore that Odoo does not start on is undone", async () => {
  await yard.sql(env_name, "ALTER TABLE ir_ui_view RENAME arch_db TO was_arch");
  await yard.quick("create_snapshot", { env_name, name: "broken" });
  await yard.sql(env_name, "ALTER TABLE ir_ui_view RENAME was_arch TO arch_db");
  const note = await attach(env, "later.txt", "After the snapshot");
  expect(await yard.fails("restore_snapshot", { env_name, name: "broken" })).toContain("The data was restored");
  expect(await page(env, note)).toBe("After the snapshot");
});

test("a copy that cannot be sanitized after a failed upgrade does not serve, keeps its edits, and a pull gets it out", async () => {
  const script = ".odoo_sanitize/10_check.always.sql";
  const mended = repo.fork("mended", {
    [script]: "SELECT 1 / (SELECT count(*) FROM res_partner WHERE id = 1 AND ref IS NULL);",
  });
  const own = { env_name: "mended" };
  const made = await yard.quick("create_environment", {
    branch: "mended",
    repo_url: mended.path,
    template_name: "shop",
  });
  await yard.quick("write_file_in_odoo", { ...own, path: "notes.txt", content: "An edit" });
  await yard.sql("mended", "UPDATE res_partner SET ref = 'breaks the script' WHERE id = 1");
  expect(await yard.fails("upgrade_odoo_modules", { ...own, modules: "shop" })).toContain("Rolling back failed too");
  expect(await yard.fails("start_environment", own)).toMatch(/^SanitizeError/);
  await expect(page(made, "/web/login")).rejects.toThrow();
  expect((await yard.quick("export_changes", own)).patch).toContain("An edit");

  mended.commit({ [script]: "SELECT 1;" });
  await yard.quick("pull_and_apply", own);
  expect([await yard.status("mended"), await yard.sh("mended", "cat notes.txt")]).toEqual(["running", "An edit"]);
});

test("a snapshot that an unfinished change needs cannot be deleted, and a start gets out even without it", async () => {
  // As the first release left a rollback that had failed.
  const leaveUnfinished = (snapshotId: string) =>
    yard.asAdministrator(
      `UPDATE environments SET document = jsonb_set(document::jsonb, '{pending}', jsonb_build_object(
         'serverTouched', true, 'snapshotId', ${snapshotId}, 'diskTree', document -> 'release' -> 'code' ->> 'tree'))::json
       WHERE key = '${env_name}'`,
      `by_${yard.id}_control`,
    );
  const note = await attach(env, "needed.txt", "In the snapshot");
  await yard.quick("create_snapshot", { env_name, name: "needed" });
  await leaveUnfinished("(SELECT key FROM snapshots WHERE document ->> 'name' = 'needed')");
  expect(await yard.fails("delete_snapshot", { env_name, name: "needed" })).toMatch(
    /^ConflictError.*start_environment/,
  );
  await yard.quick("start_environment", { env_name });
  await yard.quick("delete_snapshot", { env_name, name: "needed" });

  await leaveUnfinished("'0badc0de'");
  expect(await yard.quick("start_environment", { env_name })).toMatchObject({
    status: "running",
    warnings: [expect.stringContaining("the data stays as it is")],
  });
  expect(await page(env, note)).toBe("In the snapshot");
});
