import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { packZip } from "../../server/drivers/archives/zip-writer.ts";
import { type Changes, Repo, scratchFolder } from "./repo.ts";

export function storedName(content: string | Buffer): string {
  const sha1 = createHash("sha1").update(content).digest("hex");
  return `${sha1.slice(0, 2)}/${sha1}`;
}

export const INVOICE = "An invoice\n";
export const INVOICE_FILE = storedName(INVOICE);

/** The least that counts as an Odoo database, in pg_dump's words. */
export function smallDump({ before = "", after = "", version = "19.0.1.3" } = {}): string {
  return `--
-- PostgreSQL database dump
--

SET statement_timeout = 0;
SET client_encoding = 'UTF8';
SELECT pg_catalog.set_config('search_path', '', false);
${before}
CREATE TABLE public.ir_module_module (id integer, name varchar, state varchar, latest_version varchar);
CREATE TABLE public.ir_attachment (id integer, name varchar, res_model varchar, url varchar, store_fname varchar);

COPY public.ir_module_module (id, name, state, latest_version) FROM stdin;
1\tbase\tinstalled\t${version}
2\tacme_sale\tinstalled\t19.0.1.0
\\.

COPY public.ir_attachment (id, name, res_model, url, store_fname) FROM stdin;
1\tfacture-é.txt\t\\N\t\\N\t${INVOICE_FILE}
2\tweb.assets_web.min.js\tir.ui.view\t/web/assets/1/web.assets_web.min.js\t${storedName("bundle")}
\\.
${after}
--
-- PostgreSQL database dump complete
--
`;
}

export function folderOf(files: Changes): string {
  const folder = scratchFolder();
  new Repo(folder).write(files);
  return folder;
}

/** What a shell command writes to $OUT when run among these files. */
export function packed(command: string, files: Changes, name = "backup.bin"): string {
  const OUT = join(scratchFolder(), name);
  execFileSync("sh", ["-ec", command], { cwd: folderOf(files), env: { ...process.env, OUT }, stdio: "pipe" });
  return OUT;
}

export function zipOf(files: Record<string, string | Buffer>): Promise<Buffer> {
  async function* members() {
    for (const [path, content] of Object.entries(files))
      yield { path, content: [Buffer.from(content)], compress: true };
  }
  return buffer(packZip(members()));
}

export async function served({ direct_url }: { direct_url: string }, path: string): Promise<Buffer | number> {
  const response = await fetch(direct_url + path);
  return response.ok ? Buffer.from(await response.arrayBuffer()) : response.status;
}
