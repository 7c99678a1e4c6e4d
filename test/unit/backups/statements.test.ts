import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { extensionOf, skipReason } from "../../../server/drivers/dumps/rules.ts";
import { readStatements } from "../../../server/drivers/dumps/statements.ts";
import { smallDump } from "../../support/backups.ts";

async function split(sql: string | Buffer, chunkBytes = 1000) {
  const bytes = Buffer.from(sql);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, at) =>
    bytes.subarray(at * chunkBytes, (at + 1) * chunkBytes),
  );
  const found: string[] = [];
  for await (const statement of readStatements(Readable.from(chunks), "dump.sql"))
    found.push(statement.text, ...(statement.rows ? [await text(statement.rows)] : []));
  return found;
}

const STATEMENTS = [
  "SELECT 'a;''b\n\\! not a command;\n';",
  "SELECT E'a\\';''\\'b;', '\\';",
  'CREATE TABLE "a;""b" (price$usd$ int); ',
  "CREATE FUNCTION f() RETURNS text AS $_$ SELECT $$;$$;\n-- PostgreSQL database dump\n $_$;",
  "CREATE FUNCTION g() RETURNS int\n    LANGUAGE sql\n    BEGIN ATOMIC\n SELECT 1;\n SELECT CASE WHEN true THEN 2 END;\nEND;",
  "CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2);",
  "SELECT 1 /* ; ' */ -- ; '\n, 'é';",
  "\\restrict abc\n",
];

test("splits at the semicolons that end statements, wherever the chunks end", async () => {
  const rows = "1\t\\\\.\n\\N\t; \\! é\n";
  const sql = `\uFEFF${STATEMENTS.join("\n")}COPY t (a) FROM stdin;\n${rows}\\.\nCOPY u FROM stdin;\n\\.\nSELECT 1; SELECT 2;`;
  const expected = [...STATEMENTS.map((each) => each.trim()), "COPY t (a) FROM stdin;", rows, "COPY u FROM stdin;", ""];
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 80 }), async (size) => {
      expect(await split(sql, size)).toEqual([...expected, "SELECT 1;", "SELECT 2;"]);
    }),
  );
});

test("a dump cut short at any byte is refused", async () => {
  const dump = Buffer.from(smallDump());
  for (let end = dump.indexOf("dump") + 4; end < dump.indexOf("complete"); end++)
    await expect(split(dump.subarray(0, end))).rejects.toThrow("dump.sql is truncated or corrupt");
});

test("a statement in another encoding is refused, not misread", async () => {
  await expect(split(Buffer.from("SELECT 'é';", "latin1"))).rejects.toThrow("--encoding=UTF8");
});

test.each([
  ['ALTER TABLE public.t OWNER TO "odoo-prod";', "owners"],
  ["GRANT ALL ON SCHEMA public TO PUBLIC;", "grants"],
  ["ALTER TABLE IF EXISTS ONLY public.t DROP CONSTRAINT IF EXISTS c;", "DROP statements"],
  ["\\connect production", "database commands"],
  ["ALTER TABLE ONLY public.t\n    ADD CONSTRAINT c CHECK (a <> ' OWNER TO x');", undefined],
  ["INSERT INTO public.t VALUES ('GRANT');", undefined],
])("%s is left out as %s", (statement, reason) => {
  expect(skipReason(statement)).toBe(reason);
});

test("reads an extension's name and schema", () => {
  expect(extensionOf('CREATE EXTENSION IF NOT EXISTS "uuid-ossp" WITH SCHEMA tools;')).toEqual({
    name: "uuid-ossp",
    schema: "tools",
  });
});
