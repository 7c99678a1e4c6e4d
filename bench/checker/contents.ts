import { text } from "node:stream/consumers";
import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import { listZip } from "../../server/drivers/archives/zip.ts";
import { sendToOdoo } from "../../server/drivers/odoo/http.ts";
import { storedName } from "../../test/support/backups.ts";
import { ANSWER_WITHIN_MS, type Client } from "./client.ts";
import { type Contents, contentOf } from "./history.ts";
import type { Kept } from "./judge.ts";
import { inLayers, instanceOf, listSnapshots } from "./storage.ts";

export async function getPage({ direct_url }: EnvironmentView, path: string) {
  const answer = await sendToOdoo(direct_url + path, { timeoutMs: ANSWER_WITHIN_MS });
  if (answer?.status !== 200) throw new Error(`${path} answers ${answer?.status ?? "nothing"}`);
  return String(answer.body);
}

/** As Odoo reads them. */
export async function readLive(environment: EnvironmentView): Promise<Contents> {
  const { rows, files } = JSON.parse(await getPage(environment, "/ledger/contents"));
  return { rows: new Set(rows), files: new Set(rows.filter((name: string) => files[name] === contentOf(name))) };
}

/** `intact` has the paths of the files whose content has the SHA-1 that names them. */
function contentsOf(rows: string[], attachedPaths: string[], intact: string[]): Contents {
  const [attached, stored] = [new Set(attachedPaths), new Set(intact)];
  const hasFile = (name: string) => [attached, stored].every((paths) => paths.has(storedName(contentOf(name))));
  return { rows: new Set(rows), files: new Set(rows.filter(hasFile)) };
}

async function readSnapshot(client: Client, environment: EnvironmentView, id: string): Promise<Contents> {
  const { yard } = client;
  const database = `${environment.database}__${id}`;
  const allow = (value: boolean) => yard.asAdministrator(`ALTER DATABASE "${database}" ALLOW_CONNECTIONS ${value}`);
  await allow(true);
  const [rows, attached] = await yard
    .asAdministrator(
      "SELECT array(SELECT name FROM ledger_entry), array(SELECT store_fname FROM ir_attachment)",
      database,
    )
    .finally(() => allow(false));
  const sums = await inLayers(
    client,
    `cd instances/${instanceOf(environment)}/snapshots/${id}; find . -type f -exec sha1sum {} +`,
  );
  const intact = [...sums.matchAll(/^(\w{40}) +\.\/(\w\w\/\1)$/gm)].map(([, , path]) => path);
  return contentsOf(rows, attached, intact);
}

function columnOf(dump: string, table: string, column: string): string[] {
  const [, columns, lines] =
    new RegExp(`^COPY public\\.${table} \\((.*)\\) FROM stdin;\n([^]*?)^\\\\\\.$`, "m").exec(dump) ?? [];
  if (!columns) throw new Error(`The dump has no ${table}`);
  const at = columns.split(", ").indexOf(column);
  return (lines.match(/.+/g) ?? []).map((line) => line.split("\t")[at]);
}

export async function readBackup(file: string): Promise<Contents> {
  const { entries, close } = await listZip(file, file);
  try {
    let dump = "";
    const intact: string[] = [];
    for (const { path, read } of entries) {
      const content = await text(read());
      if (path === "dump.sql") dump = content;
      else if (path === `filestore/${storedName(content)}`) intact.push(storedName(content));
    }
    return contentsOf(columnOf(dump, "ledger_entry", "name"), columnOf(dump, "ir_attachment", "store_fname"), intact);
  } finally {
    await close?.();
  }
}

/** Looks inside every snapshot and backup that is listed for an environment. */
export async function readCopies(client: Client, environment: EnvironmentView): Promise<Kept[]> {
  const copies: Kept[] = [];
  for (const { name, id } of await listSnapshots(client, environment))
    copies.push({ kind: "snapshot", name, contents: await readSnapshot(client, environment, id) });
  for (const { backup_id, location } of (await client.call("list_backups", { env_name: environment.env_name })).backups)
    copies.push({ kind: "backup", name: backup_id, contents: await readBackup(location) });
  return copies;
}
