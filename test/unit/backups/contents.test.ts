import { createHash } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { BackupReader } from "../../../server/core/backups/imports/backup-reader.ts";
import { SpaceGuard } from "../../../server/core/backups/imports/space.ts";
import { TempFolders } from "../../../server/core/backups/imports/temp-folders.ts";
import { Uploads } from "../../../server/core/backups/imports/uploads.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { packTar } from "../../../server/drivers/archives/tar.ts";
import { folderOf, INVOICE, INVOICE_FILE, packed, smallDump, storedName, zipOf } from "../../support/backups.ts";
import { scratchFolder } from "../../support/repo.ts";

const root = scratchFolder();
beforeAll(() => void vi.stubEnv("BRANCHYARD_TEST_SCRATCH", root));
afterAll(() => {
  vi.unstubAllEnvs();
  rmSync(root, { recursive: true });
});

const SQL = smallDump();
const CUSTOM = "PGDMP and so on";
const FILES = { [`filestore/${INVOICE_FILE}`]: INVOICE };
const ODOO = { "dump.sql": SQL, "manifest.json": '{"major_version": "19.0"}', ...FILES };
const sha256 = (content: string | Buffer) => createHash("sha256").update(content).digest("hex");
const under = (folder: string, files: object) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
const saved = async (content: string | Buffer | Promise<Buffer>) =>
  join(folderOf({ download: await content }), "download");
const tarOf = (files: object) => readFileSync(packed('tar -czf "$OUT" .', { ...files }));
/** Python writes what Odoo's own zips are written with, and names that other tools refuse. */
const pythonZip = (body: string) =>
  packed(`python3 -c 'import os, zipfile\nwith zipfile.ZipFile(os.environ["OUT"], "w") as z:\n ${body}'`, ODOO);

function read(source: string, database?: string) {
  return new TempFolders(root).use(async (temp) => {
    const space = new SpaceGuard(async () => undefined);
    const reader = new BackupReader(new Uploads(root, space), space);
    const { dump, files, ...rest } = await reader.read(source, { withFilestore: true, database }, temp, new Job());
    const whole = async (entries: typeof files) =>
      Object.fromEntries(await Promise.all(entries.map(async (entry) => [entry.path, await text(entry.read())])));
    await text(packTar(files));
    return { ...rest, format: dump.format, dump: Object.values(await whole(dump.parts)), files: await whole(files) };
  });
}

async function oecLayout(checksums: { database?: string; filestore?: string } = {}) {
  const filestore = tarOf({ [`prod/${INVOICE_FILE}`]: INVOICE, [`prod/checklist/${INVOICE_FILE}`]: "" });
  const manifest = {
    version: "1.0",
    database: { name: "prod", checksum: checksums.database ?? sha256(CUSTOM), format: "pg_dump_custom" },
    filestore: { key: null, checksum: checksums.filestore ?? sha256(filestore), format: "tar.gz" },
  };
  return saved(zipOf({ "dump.sql": CUSTOM, "filestore.tar.gz": filestore, "manifest.json": JSON.stringify(manifest) }));
}

describe("finds a plain dump and its filestore in", () => {
  test.each<[string, () => string | Promise<string>]>([
    ["Odoo's zip", () => saved(zipOf(ODOO))],
    ["a zip without a manifest", () => saved(zipOf({ "dump.sql": SQL, ...FILES }))],
    ["a zip64", () => pythonZip(`zipfile.ZIP64_LIMIT = 1; z.write("dump.sql"); z.write("filestore/${INVOICE_FILE}")`)],
    [
      "a zip with backslashes",
      () =>
        pythonZip(
          `z.write("dump.sql"); z.write("filestore/${INVOICE_FILE}", "filestore/${INVOICE_FILE}".replace("/", chr(92)))`,
        ),
    ],
    [
      "a file manager's zip",
      () =>
        saved(
          zipOf({ ...under("Copie é", ODOO), "__MACOSX/Copie é/._dump.sql": SQL, "Copie é/filestore/.DS_Store": "" }),
        ),
    ],
    ["a zip in a zip", async () => saved(zipOf({ "backup.zip": await zipOf(ODOO) }))],
    ["a tar.gz", () => saved(tarOf(under("backup", ODOO)))],
    ["an unpacked folder", () => folderOf(ODOO)],
    [
      "a folder that also holds the zip it came from",
      async () => folderOf({ ...ODOO, "backup.zip": await zipOf(ODOO) }),
    ],
    [
      "Odoo.sh's own backup",
      () =>
        folderOf({
          "prod_daily.sql.gz": gzipSync(SQL),
          [`prod_daily/home/odoo/data/filestore/prod/${INVOICE_FILE}`]: INVOICE,
        }),
    ],
    [
      "a folder with a zipped filestore",
      async () => folderOf({ db: SQL, files: await zipOf({ [INVOICE_FILE]: INVOICE }) }),
    ],
    ["a dump with a filestore beside it", () => join(folderOf({ "a.sql": SQL, "b.sql": SQL, ...FILES }), "a.sql")],
    [
      "a dump with an archive beside it",
      () => join(folderOf({ "a.sql.gz": gzipSync(SQL), "a_filestore.tgz": tarOf(FILES) }), "a.sql.gz"),
    ],
  ])("%s", async (_, make) => {
    expect(await read(await make())).toMatchObject({ format: "plain", dump: [SQL], skipped: [] });
    expect((await read(await make())).files).toEqual({ [INVOICE_FILE]: INVOICE });
  });
});

test("reads OEC.SH's layout, whose dump.sql is in the custom format", async () => {
  expect(await read(await oecLayout())).toEqual({
    format: "custom",
    dump: [CUSTOM],
    files: { [INVOICE_FILE]: INVOICE },
    skipped: [],
  });
});

test("takes a zip without a filestore, and the version from its manifest", async () => {
  const source = await saved(zipOf({ "dump.sql": SQL, "manifest.json": '\uFEFF{"major_version": "17.0"}' }));
  expect(await read(source)).toEqual({ format: "plain", dump: [SQL], files: {}, series: "17.0", skipped: [] });
});

test("never takes an attachment for the dump", async () => {
  const { files } = await read(folderOf({ ...ODOO, [`filestore/${storedName(SQL)}`]: SQL, "filestore/custom/x": SQL }));
  expect(Object.keys(files)).toHaveLength(3);
});

test("chooses among the filestores of a data directory by name, and does not guess", async () => {
  const source = folderOf({
    "dump.sql": SQL,
    [`filestore/a/${INVOICE_FILE}`]: INVOICE,
    [`filestore/b/${storedName("b")}`]: "b",
  });
  await expect(read(source)).rejects.toThrow(/several filestores.*db_name/);
  expect((await read(source, "b")).files).toEqual({ [storedName("b")]: "b" });
});

test("prefers a zip's own filestore to one that lies beside it", async () => {
  const folder = folderOf({ "backup.zip": await zipOf(ODOO), [`filestore/${storedName("other")}`]: "other" });
  expect((await read(join(folder, "backup.zip"))).files).toEqual({ [INVOICE_FILE]: INVOICE });
});

test("what is packed here unpacks with the usual tools, long names and empty files included", async () => {
  const files = { empty: "", [`${"é".repeat(60)}/${"n".repeat(120)}`]: INVOICE, large: "x".repeat(600_000) };
  const entries = Object.entries(files).map(([path, content]) => ({
    path,
    size: content.length,
    read: () => Readable.from([Buffer.from(content)]),
  }));
  const archives = { "a.tar": await buffer(packTar(entries)), "a.zip": await zipOf(files) };
  const unpack = 'mkdir "$OUT" "$OUT/tar"; tar -xf a.tar -C "$OUT/tar"; python3 -m zipfile -e a.zip "$OUT/zip"';
  const folder = packed(unpack, archives);
  for (const [path, content] of Object.entries(files))
    for (const kind of ["tar", "zip"]) expect(readFileSync(join(folder, kind, path), "utf8")).toBe(content);
});

test("follows no link out of a folder, and says so", async () => {
  const source = packed(`cp -r . "$OUT"; ln -s "$PWD/dump.sql" "$OUT/filestore/link"`, ODOO);
  const { files, skipped } = await read(source);
  expect([Object.keys(files), skipped]).toEqual([[INVOICE_FILE], [expect.stringContaining("filestore/link")]]);
});

describe("names the cause for", () => {
  const cut = (bytes: Buffer) => saved(bytes.subarray(0, bytes.length - 30));
  const flipped = () => {
    const file = pythonZip(`z.write("dump.sql"); z.write("filestore/${INVOICE_FILE}")`);
    writeFileSync(file, readFileSync(file, "latin1").replace(INVOICE, INVOICE.toUpperCase()), "latin1");
    return file;
  };
  test.each<[string, () => string | Promise<string>, string]>([
    ["a truncated zip", async () => cut(await zipOf(ODOO)), "truncated or corrupt: the zip has no end"],
    ["a truncated gzip", () => cut(gzipSync(SQL)), "truncated or corrupt: unexpected end of file"],
    [
      "a tar cut between members",
      () => packed('tar -c dump.sql filestore | head -c 2048 >"$OUT"', ODOO),
      "truncated or corrupt",
    ],
    ["a changed byte", flipped, "its checksum is wrong"],
    [
      "a file that its checksum list denies",
      () => folderOf({ ...ODOO, SHA256SUMS: `${sha256("")}  dump.sql\n` }),
      "SHA-256 differs",
    ],
    ["a dump that its manifest denies", () => oecLayout({ database: sha256("") }), "dump.sql is truncated or corrupt"],
    [
      "a filestore that its manifest denies",
      () => oecLayout({ filestore: sha256("") }),
      "filestore.tar.gz is truncated or corrupt",
    ],
    [
      "a zip entry that points outside",
      () => pythonZip('z.write("dump.sql"); z.writestr("filestore/../../x", "")'),
      "points outside",
    ],
    [
      "a tar entry that points outside",
      () => packed('tar -cPf "$OUT" --transform s,^dump,../dump, dump.sql', ODOO),
      "points outside",
    ],
    ["a link that points outside", () => packed('ln -s ../../x filestore/x; tar -cf "$OUT" .', ODOO), "points outside"],
    ["a zip of something else", () => saved(zipOf({ "notes.txt": "Hello" })), "holds no PostgreSQL dump"],
    ["an empty file", () => saved(""), "holds no PostgreSQL dump"],
    ["a saved error page", () => saved("<!DOCTYPE html><p>Access Denied"), "is a web page"],
    ["PowerShell's output", () => saved(Buffer.from(`\uFEFF${SQL}`, "utf16le")), "pg_dump --file"],
    ["two dumps", () => folderOf({ "a.sql": SQL, "b.dump": CUSTOM }), "several dumps"],
    [
      "a newer format",
      () => folderOf({ ...ODOO, "manifest.json": '{"branchyard": {"format": 2}}' }),
      "newer Branchyard",
    ],
    ["a missing file", () => join(root, "absent.zip"), "There is no file or folder"],
  ])("%s", async (_, make, cause) => {
    await expect(read(await make())).rejects.toThrow(cause);
  });
});
