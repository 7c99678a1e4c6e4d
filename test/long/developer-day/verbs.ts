import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { partnerModule } from "../../support/modules.ts";
import { signIn } from "../../support/odoo.ts";
import { BRANCH, day, inShell, repo, succeeds, verb, yard } from "./project.ts";

const CRON = `<odoo><record id="nightly" model="ir.cron">
  <field name="name">Nightly</field><field name="model_id" ref="library.model_library_item"/>
  <field name="code">model.create({"name": "By night"})
if model.search_count([("name", "=", "By night")]) > 1: raise UserError("Once is enough")</field>
</record></odoo>`;

const count = (where: string) => yard.value(BRANCH, `SELECT count(*)::int FROM ${where}`);

export function verbs() {
  test("exec passes arguments, bytes, both streams and the exit code unchanged", async () => {
    const script = 'printf "[%s]" "$@"; echo é >&2; exit 42';
    expect(await verb(["exec", "--", "sh", "-c", script, "sh", "a b", "", "--help", "$HOME", "--"])).toEqual({
      code: 42,
      stdout: "[a b][][--help][$HOME][--]",
      stderr: "é\n",
    });
    const echoed = `head -c 3000000 /dev/urandom >../bytes; branchyard exec ${BRANCH} -- cat <../bytes | cmp - ../bytes`;
    expect(await inShell(echoed)).toEqual({ code: 0, stdout: "", stderr: "" });
    expect(await verb(["bash"], { input: "ls library/demo.xml; exit 3" })).toMatchObject({
      code: 3,
      stdout: "library/demo.xml\n",
    });
  });

  test("psql -c prints the answer, or fails", async () => {
    expect(await succeeds("psql", "-c", "SELECT name FROM library_item")).toMatch(/Sample\s+\(1 row\)/);
    expect(await verb(["psql", "-c", "SELECT nope"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("nope"),
    });
  });

  test("a database client gets into this database, and into no other", async () => {
    const { url, host } = JSON.parse(await succeeds("db", "--json"));
    const query = async (connectionString: string, sql: string) => {
      const client = new pg.Client({ connectionString });
      await client.connect();
      return (await client.query(sql).finally(() => client.end())).rows;
    };
    expect([host, await query(url, "SELECT name FROM library_item")]).toEqual(["127.0.0.1", [{ name: "Sample" }]]);
    await expect(query(url, "CREATE DATABASE mine")).rejects.toThrow("permission denied");
    const others = await yard.asAdministrator(
      `SELECT datname FROM pg_database WHERE datname LIKE 'by%' AND datname <> '${day.env.database}'`,
    );
    expect(others.length).toBeGreaterThan(1);
    for (const other of others)
      await expect(query(url.replace(/[^/]+$/, other), "SELECT 1")).rejects.toThrow(
        /permission denied|not currently accepting/,
      );
    const key = await yard.key("reader", { read_only: true });
    expect(await yard.as(key, "get_database_login", { env_name: BRANCH })).toMatchObject({ code: "ForbiddenError" });
  });

  test("translations are exported for a language that is not loaded, and keep the translator's work", async () => {
    repo.write({ "library/i18n/fr.po": ["#. module", "# Ask the customer\n#, fuzzy\n#. module"] });
    expect(await verb(["translations", "library", "-l", "fr"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("fr.po has changes"),
    });
    await succeeds("pull");
    await succeeds("translations", "library", "-l", "fr");
    expect(repo.read("library/i18n/fr.po")).toMatch(
      /# Ask the customer\n.*#, fuzzy\nmsgid "Items"\nmsgstr "Articles".*msgid "Mark as done"/s,
    );
    expect(repo.read("library/i18n/library.pot")).toContain('msgid "Items"\nmsgstr ""');
    expect(await succeeds("translations", "library", "-l", "fr_FR")).toContain("fr.po is up to date");
    expect(await count("res_lang WHERE active")).toBe(1);
  });

  test("code that failed, or was only tested, does not stay in the environment", async () => {
    const served = () => yard.sh(BRANCH, "cat library/demo.xml library/__init__.py");
    const before = await served();
    const [demo, init] = [repo.read("library/demo.xml"), repo.read("library/__init__.py")];
    repo.write({
      "library/demo.xml": ['name="name"', 'name="absent"'],
      "library/__init__.py": `${init}raise KeyError("Broken")\n`,
    });
    onTestFinished(() => repo.write({ "library/demo.xml": demo, "library/__init__.py": init }));
    expect(await verb(["pull"])).toMatchObject({ code: 1, stderr: expect.stringContaining("Broken") });
    expect(await served()).toBe(before);
    expect(await verb(["test", "--no-upgrade"])).toMatchObject({ code: 1, stdout: expect.stringContaining("Broken") });
    expect(await served()).toBe(before);
  });

  test("scaffold refuses the name of one of Odoo's modules", async () => {
    expect(await verb(["scaffold", "sale"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("named sale already"),
    });
  });

  test("a refused argument is explained in the command's own terms", async () => {
    expect((await verb(["upgrade", "crm"])).stderr).toContain(`run \`branchyard install ${BRANCH} crm\``);
    expect((await verb(["install", "my-shop"])).stderr).toContain("no hyphen");
    expect((await verb(["install", "./absent"])).stderr).toContain("nor a path inside a module");
    expect(await verb(["install", "two words"])).toMatchObject({
      code: 2,
      stderr: expect.not.stringContaining("Usage: "),
    });
  });

  test("a key that may only run tests still can", async () => {
    const env = { BRANCHYARD_TOKEN: await yard.key("tester", { categories: "tests" }) };
    const { stderr } = await verb(["test", BRANCH, "absent"], { env, cwd: "/" });
    expect(stderr).toContain('There is no module "absent"');
  });

  test("install, and a scheduled action that runs though it is off, and reports its error", async () => {
    repo.write({
      ...partnerModule("nightly", ["nickname"], '"depends": ["library"], "data": ["cron.xml"]'),
      "nightly/cron.xml": CRON,
      ...partnerModule("on_top", ["motto"], '"depends": ["nightly"]'),
    });
    expect(await succeeds("install", "nightly/", "on_top")).toContain("install nightly, on_top");
    expect(await succeeds("cron")).toMatch(/Nightly +nightly\.nightly .* off/);
    expect(await succeeds("cron", "nightly.nightly")).toBe("Ran Nightly.\n");
    expect(await verb(["cron", BRANCH, "nightly"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Once is enough"),
    });
    expect([await count("library_item WHERE name = 'By night'"), await count("ir_cron WHERE active")]).toEqual([1, 0]);
  });

  test("uninstall asks first, takes the dependents along, and keeps their data in a snapshot", async () => {
    await yard.sql(BRANCH, "UPDATE res_partner SET motto = 'Onwards' WHERE id = 1");
    const asked = await verb(["uninstall", "nightly"]);
    expect(asked).toMatchObject({ code: 2, stderr: expect.stringContaining("would uninstall nightly, on_top from") });
    expect((await verb(["uninstall", "base", "--yes"])).stderr).toContain("cannot run without base");

    const done = await inShell(`${/`(branchyard .*?)`/.exec(asked.stderr)?.[1]} --json`);
    const { uninstall, data_loss, snapshot } = JSON.parse(done.stdout);
    expect(uninstall).toEqual(["nightly", "on_top"]);
    expect(data_loss).toContainEqual(expect.objectContaining({ name: "res_partner.motto", rows: 1 }));
    expect(await (await signIn(day.env))("res.partner", "fields_get")).not.toHaveProperty("motto");

    await succeeds("snapshot", "without");
    await succeeds("restore", snapshot);
    expect(await (await signIn(day.env))("res.partner", "read", [[1], ["motto"]])).toEqual([
      { id: 1, motto: "Onwards" },
    ]);
    repo.write({ "library/README.md": "Newer than the snapshot" });
    await succeeds("pull");
    expect((await verb(["restore", BRANCH, "without"])).stderr).toMatch(
      new RegExp(`The code is that of the snapshot.*\`branchyard pull ${BRANCH}\``, "s"),
    );
    expect(await count("ir_module_module WHERE name = 'on_top' AND state = 'installed'")).toBe(0);
    repo.commit({ nightly: null, on_top: null });
  });
}
