import { existsSync, readdirSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { folderOf, INVOICE, INVOICE_FILE, packed, smallDump, storedName, zipOf } from "../support/backups.ts";
import { yard } from "../support/shared.ts";

const template_name = "forms";
const FILES = { [`filestore/${INVOICE_FILE}`]: INVOICE };
const load = (source: string, more = {}) =>
  yard.quick("import_template", { source, template_name, overwrite: true, ...more });
const current = async () =>
  (await yard.quick("list_templates")).templates.filter((each) => each.template_name === template_name);
const inPostgres = (script: string, input?: string) =>
  yard.inContainer(`branchyard-${yard.id}-postgres`, `export PGUSER=postgres; ${script}`, input);

beforeAll(() => void inPostgres("createdb forms; psql -q -v ON_ERROR_STOP=1 forms", smallDump()));
afterAll(async () => {
  inPostgres("dropdb forms");
  await yard.quick("delete_template", { template_name });
});

test("a dump from another, newer server restores, and the report says what is missing and what was skipped", async () => {
  const before = `\\restrict key
SET setting_of_the_future = 0;
CREATE SCHEMA unaccent_schema;
ALTER SCHEMA unaccent_schema OWNER TO p_acme_production;
CREATE EXTENSION IF NOT EXISTS unaccent WITH SCHEMA unaccent_schema;
COMMENT ON EXTENSION unaccent IS 'text search dictionary';
CREATE EXTENSION IF NOT EXISTS pg_trgm WITH SCHEMA public;
CREATE EXTENSION IF NOT EXISTS vector WITH SCHEMA public;
CREATE EXTENSION IF NOT EXISTS dblink WITH SCHEMA public;`;
  const after = `CREATE TABLE public.ai_embedding (embedding public.vector(3));
CREATE TABLE public.archived (
    note text CONSTRAINT archived_note_not_null NOT NULL,
    CONSTRAINT ir_module_module_id_not_null NOT NULL id,
    NOT NULL name
)
INHERITS (public.ir_module_module);
CREATE INDEX by_name ON public.ir_attachment USING gin (unaccent_schema.unaccent(name) public.gin_trgm_ops);
INSERT INTO public.ir_attachment VALUES (3, 'lost.pdf', 'res.partner', NULL, '${storedName("lost")}');
GRANT SELECT ON TABLE public.ir_attachment TO reporting;
\\unrestrict key`;
  const onWindows = smallDump({ before, after }).replaceAll("\n", "\r\n");
  expect(await load(folderOf({ "backup.zip": await zipOf({ "dump.sql": onWindows, ...FILES }) }))).toMatchObject({
    odoo_version: "19.0",
    modules_without_code: ["acme_sale"],
    attachments_without_file: 1,
    missing_files: [{ id: 3, name: "lost.pdf", model: "res.partner" }],
    skipped: [
      "psql restrictions (2)",
      "owners",
      "comments on extensions and schemas",
      "extension dblink, which is not on the allow-list",
      "setting setting_of_the_future",
      "grants",
    ],
  });
});

test.each<[string, string, () => string]>([
  [
    "gzipped, with --create and --clean",
    "plain",
    () => folderOf({ db: gzipSync(inPostgres("pg_dump -C -c forms")), ...FILES }),
  ],
  [
    "custom, with a tar.gz",
    "custom",
    () =>
      folderOf({
        "dump.sql": inPostgres("pg_dump -Fc forms"),
        "filestore.tar.gz": readFileSync(packed('tar -czf "$OUT" .', FILES)),
      }),
  ],
  [
    "directory",
    "directory",
    () =>
      join(
        packed('mkdir "$OUT"; tar -xf db.tar -C "$OUT"; mv filestore "$OUT"', {
          "db.tar": inPostgres('cd "$(mktemp -d)"; pg_dump -Fd -f db forms; tar -c db'),
          ...FILES,
        }),
        "db",
      ),
  ],
  ["tar", "directory", () => folderOf({ "db.tar": inPostgres("pg_dump -Ft forms"), ...FILES })],
])("pg_dump's output imports: %s", async (_, dump_format, make) => {
  expect(await load(make())).toMatchObject({
    dump_format,
    files: 1,
    attachments_without_file: 0,
    modules: ["acme_sale", "base"],
  });
});

test("a remote command line uploads a dump with the filestore beside it", async () => {
  const cwd = folderOf({ "db.sql": smallDump(), ...FILES });
  const words = ["call", "import_template", "db.sql", "", "", template_name, "", "yes", "--json"];
  const { stdout, stderr } = await yard.run(words, { cwd, env: { BRANCHYARD_URL: yard.url } });
  expect(stderr).toContain("Upload db.sql: done");
  expect(JSON.parse(stdout)).toMatchObject({ files: 1, attachments_without_file: 0 });
  expect(readdirSync(join(yard.home.team("default").root, "uploads"))).toEqual([]);
});

test("a bad backup names its cause, and leaves the template as it was and nothing behind", async () => {
  const before = await current();
  const marker = join(folderOf({}), "ran");
  const custom = inPostgres("pg_dump -Fc forms");
  const huge = folderOf({ "dump.sql": smallDump(), ...FILES });
  truncateSync(join(huge, "filestore", INVOICE_FILE), 2 ** 43);
  const dump = (content: string | Buffer) => folderOf({ "dump.sql": content });
  const cases: [string, string, object?][] = [
    [dump(smallDump({ after: `\\! touch ${marker}` })), "a dump may run no command"],
    [dump(smallDump({ after: "COPY public.ir_attachment TO PROGRAM 'true';" })), "without superuser rights"],
    [dump(smallDump().replace(/2\tacme.*/s, "")), "ends in the middle of a table"],
    [dump(custom.subarray(0, -40)), "truncated or corrupt"],
    [dump(Buffer.concat([Buffer.from("PGDMP\x01\x63"), custom.subarray(7)])), "newer pg_dump"],
    [dump(smallDump().replaceAll("ir_module_module", "wp_posts")), "not a dump of an Odoo database"],
    [
      dump(smallDump({ version: "17.0.1.3" })),
      "is from Odoo 17.0, but odoo:19.0 is Odoo 19.0",
      { odoo_image: "odoo:19.0" },
    ],
    [huge, "MB of disk"],
    [dump(smallDump()), "already exists", { overwrite: false }],
  ];
  for (const [source, cause, more] of cases) await expect(load(source, more)).rejects.toThrow(cause);
  expect(existsSync(marker)).toBe(false);
  // Autovacuum may change its size.
  expect(await current()).toEqual([{ ...before[0], size_mb: expect.any(Number) }]);
  expect(await yard.traces(before[0].database.replaceAll("_", "-"))).toHaveLength(1);
});
