import { posix } from "node:path";
import { hashStream, leadsOutside } from "../../drivers/archives/entry.ts";
import { readTar } from "../../drivers/archives/tar.ts";
import { type NewMember, packZip } from "../../drivers/archives/zip-writer.ts";
import type { Instance } from "../instances/instance.ts";
import { CHECKSUMS_FILE, MANIFEST_FILE } from "./imports/manifest.ts";
import type { BackupRecord } from "./record.ts";

interface Parts {
  sql: AsyncIterable<Buffer>;
  /** A tar archive. */
  files: AsyncIterable<Buffer> | undefined;
  manifest: object;
}

/** Odoo's own layout, with a list for `sha256sum --check` that Odoo passes over. */
export function backupZip(parts: Parts): AsyncIterable<Buffer> {
  return packZip(members(parts));
}

async function* members({ sql, files, manifest }: Parts): AsyncGenerator<NewMember> {
  const checksums: string[] = [];
  const member = (path: string, content: AsyncIterable<Buffer> | Buffer[], compress: boolean): NewMember => ({
    path,
    compress,
    content: hashStream(content, (sha256) => checksums.push(`${sha256}  ${path}\n`)),
  });
  // Odoo keeps running, so the files come after the database: every row then finds its file.
  yield member("dump.sql", sql, true);
  yield member(MANIFEST_FILE, [Buffer.from(JSON.stringify(manifest, null, 4))], true);
  for await (const { header, content } of files ? readTar(files) : []) {
    const isPlain = header.type === "file" && !leadsOutside(header.name) && !/[\\\n]/.test(header.name);
    // Most attachments are images and PDFs, which deflate cannot shrink.
    if (isPlain) yield member(posix.join("filestore", header.name), content, false);
    else content.resume();
  }
  yield { path: CHECKSUMS_FILE, content: [Buffer.from(checksums.join(""))], compress: true };
}

export async function manifestOf(instance: Instance, backup: BackupRecord): Promise<object> {
  const modules = await instance.query<{ name: string; version: string }>(
    "SELECT name, latest_version AS version FROM ir_module_module WHERE state = 'installed' ORDER BY name",
  );
  const [server] = await instance.query<{ major: number }>(
    "SELECT current_setting('server_version_num')::int / 10000 AS major",
  );
  const { format, id, envName, kind, createdAt, series, sanitization, network, source } = backup;
  return {
    odoo_dump: "1",
    db_name: instance.login.database,
    version: series,
    version_info: [...series.split(".").map((part) => (/^\d+$/.test(part) ? Number(part) : part)), 0, "final", 0, ""],
    major_version: series,
    pg_version: `${server?.major}.0`,
    modules: Object.fromEntries(modules.map(({ name, version }) => [name, version])),
    branchyard: {
      format,
      backup_id: id,
      env_name: envName,
      kind,
      created_at: createdAt,
      sanitized: sanitization === "done",
      network,
      git_branch: source.branch,
      commit: source.code.commit,
    },
  };
}
