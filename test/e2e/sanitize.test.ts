import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { packagePath } from "../../server/support/package.ts";
import { signIn } from "../support/odoo.ts";
import { base, branchOff, yard } from "../support/shared.ts";

const parameter = (env: string, key: string) =>
  yard.value(env, `SELECT value FROM ir_config_parameter WHERE key = '${key}'`);
const activeCrons = (env: string) => yard.sql(env, "SELECT cron_name FROM ir_cron WHERE active ORDER BY 1");
const noteInSql = (word: string) =>
  `INSERT INTO ir_config_parameter (key, value) VALUES ('order', '${word}')
   ON CONFLICT (key) DO UPDATE SET value = ir_config_parameter.value || ' ${word}';`;
const noteInPython = (word: string) => `import os, psycopg2
connection = psycopg2.connect(host=os.environ["DB_HOST"], dbname=os.environ["ODOO_DB"], user=os.environ["DB_USER"], password=os.environ["DB_PASSWORD"])
connection.cursor().execute("""${noteInSql(word)}""")
connection.commit()
`;
const onWindows = (text: string) => `\uFEFF${text.replaceAll("\n", "\r\n")}`;

describe("a sanitized copy of production", () => {
  const ENV = "sanitized";
  let made: Awaited<ReturnType<typeof branchOff>>;
  beforeAll(async () => {
    const team = { "50_team.py": noteInPython("team-py"), "90_team.sql": noteInSql("team-sql") };
    const path = (name: string) => join(yard.home.team("default").sanitize, name);
    for (const [name, text] of Object.entries(team)) writeFileSync(path(name), text);
    made = await branchOff(ENV, {
      ".odoo_sanitize/01_first.py": onWindows(noteInPython("py")),
      ".odoo_sanitize/B.SQL": Buffer.from(onWindows(noteInSql("é-b")), "utf16le"),
      ".odoo_sanitize/a.sql": onWindows(`BEGIN;\n${noteInSql("a")}\nUPDATE ir_mail_server SET active = true`),
      ".odoo_sanitize/c.always.sql": noteInSql("always"),
      ".odoo_sanitize/d.sql": `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE usename = current_user AND pid <> pg_backend_pid()`,
      "odoo.conf": onWindows(
        "[options]\nsmtp_server = mail.example.com\ndb_host = production.example.com\nlimit_time_cpu = 77\n",
      ),
    });
    // Emptied and not removed, as another test's environment may be reading the folder.
    for (const name of Object.keys(team)) writeFileSync(path(name), "");
  });

  test("ran the team's scripts and then the repository's, SQL before Python, however they were saved", async () => {
    expect(await parameter(ENV, "order")).toBe("team-sql team-py a é-b always py");
  });

  test("has no active mail server, whatever a script did, and no stored password", async () => {
    expect(await yard.sql(ENV, "SELECT name, active, smtp_pass FROM ir_mail_server")).toEqual([
      ["Production SMTP", false, null],
    ]);
  });

  test("takes the repository's settings, but not its connections, and runs no cron thread", async () => {
    const conf = await yard.sh(ENV, "cat /etc/odoo/odoo.conf");
    expect(conf).toContain("limit_time_cpu = 77");
    expect(conf).toContain("max_cron_threads = 0");
    expect(conf).not.toContain("example.com");
    expect(await activeCrons(ENV)).toEqual([]);
  });

  test("has an identity and addresses of its own, unlike a copy with sanitize=false", async () => {
    const { env } = await branchOff("unsanitized", { ".odoo_sanitize/a.sql": noteInSql("a") }, { sanitize: "OFF" });
    expect(env).toMatchObject({ sanitized: false, warnings: [expect.stringContaining("not sanitized")] });
    expect(await yard.value("unsanitized", "SELECT smtp_pass FROM ir_mail_server WHERE active")).toBe(
      "production-password",
    );
    expect(await parameter("unsanitized", "order")).toBeUndefined();
    for (const key of ["database.uuid", "database.secret"]) {
      expect(await parameter(ENV, key)).toMatch(/^[0-9a-f-]{36}$/);
      expect(await parameter(ENV, key)).not.toBe(await parameter("unsanitized", key));
    }
    expect(await parameter("unsanitized", "database.enterprise_code")).toBe("M0000000000");
    expect(await parameter(ENV, "database.enterprise_code")).toBeUndefined();
    expect(await parameter(ENV, "web.base.url")).toBe(made.env.url);
    expect(
      await yard.sh(
        ENV,
        `python3 -c "import urllib.request as r; print(r.urlopen('${await parameter(ENV, "report.url")}/library/ping').read())"`,
      ),
    ).toContain("pong 1");
    expect(await yard.fails("create_environment", { branch: "unsanitized" })).toContain("is not sanitized");
  });

  test("is sanitized again after an upgrade, which keeps the test data and the crons that someone chose", async () => {
    await yard.sql(ENV, "UPDATE ir_cron SET active = true WHERE cron_name LIKE 'Base: Portal%'");
    await yard.call("upgrade_odoo_modules", { env_name: ENV, modules: "live" });
    expect(await yard.sql(ENV, "SELECT active, smtp_pass FROM ir_mail_server")).toEqual([[false, null]]);
    expect((await activeCrons(ENV)).flat()).toEqual(["Base: Portal Users Deletion"]);
    expect(await parameter(ENV, "order")).toBe("team-sql team-py a é-b always py always");
  });

  test("can open no database but its own", async () => {
    const others = await yard.asAdministrator(
      `SELECT datname FROM pg_database WHERE datname ~ '^by_' AND datname <> '${made.env.database}'`,
    );
    expect(others.join()).toMatch(/control.*unsanitized/);
    const attempts = await yard.sh(
      ENV,
      `for name in ${others.join(" ")}; do psql -d $name -Atc "SELECT 'opened'"; done`,
    );
    expect(attempts).not.toContain("opened");
    expect(attempts).toContain("permission denied for database");
    expect(await yard.fails("run_db_query", { env_name: ENV, query: "COPY res_users TO PROGRAM 'true'" })).toContain(
      "permission denied",
    );
  });
});

test("the recipes anonymize partners, reset passwords and disable crons", async () => {
  const folder = packagePath("sanitize", "recipes");
  const recipes = readdirSync(folder).map((name) => [
    `.oduflow/odoo_sanitize/${name}`,
    readFileSync(join(folder, name)),
  ]);
  const { env } = await branchOff("recipes", {
    ...Object.fromEntries(recipes),
    ".oduflow/odoo.conf": "[options]\nmax_cron_threads = 1",
  });
  const odoo = await signIn(env, "admin", "test");
  expect(
    await yard.value(
      "recipes",
      "SELECT count(*) FROM res_partner p WHERE p::text ~ 'Sample Customer|customer@|555 0100'",
    ),
  ).toBe(0);
  expect(await odoo("res.partner", "search_count", [[["email", "like", "@example.invalid"]]])).toBe(1);
  expect(await activeCrons("recipes")).toEqual([]);
  expect(await yard.sh("recipes", "grep cron /etc/odoo/odoo.conf")).toBe("max_cron_threads = 1");
});

test.each([
  [
    "bad-sql",
    ".odoo_sanitize/02_bad.sql",
    "SELECT 1;\n\nUPDATE no_such_table SET a = 1;\n",
    /02_bad\.sql:3: ERROR: +relation "no_such_table"/,
  ],
  [
    "bad-python",
    ".odoo_sanitize/bad.py",
    "import os\nraise ValueError(os.environ['DB_PASSWORD'])\n",
    /bad\.py:2: ValueError: \*\*\*\n/,
  ],
  [
    "bad-neutralize",
    "library/data/neutralize.sql",
    "UPDATE res_users SET gone = 1;",
    /Neutralizing library failed.*column "gone"/s,
  ],
])("%s fails the create with its place, and leaves nothing", async (branch, path, script, error) => {
  const repo = base.fork(branch, { [path]: script });
  expect(await yard.fails("create_environment", { branch, template_name: "library", repo_url: repo.path })).toMatch(
    error,
  );
  expect(await yard.traces(branch)).toEqual([]);
  expect(await yard.status(branch)).toBeUndefined();
  rmSync(repo.path, { recursive: true });
});
