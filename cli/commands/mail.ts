import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { saveStream } from "../../server/drivers/disk.ts";
import { UsageError } from "../../server/support/errors.ts";
import type { MailView } from "../../server/tools/catalogue/mail.ts";
import { Client } from "../client.ts";
import { environmentName, listEnvironments } from "../current-checkout.ts";
import { type OutputOptions, runTool } from "../output.ts";

interface MailOptions extends OutputOptions {
  limit?: string;
  save?: string;
}

export async function mail(first: string | undefined, second: string | undefined, options: MailOptions): Promise<void> {
  const client = await Client.connect();
  const firstIsId =
    second === undefined &&
    /^\d+$/.test(first ?? "") &&
    !(await listEnvironments(client)).some(({ env_name }) => env_name === first);
  const env_name = await environmentName(client, firstIsId ? undefined : first);
  const mail_id = firstIsId ? first : second;
  if (mail_id === undefined) {
    if (options.save) throw new UsageError("--save needs a message's id. `branchyard mail` lists them.");
    await runTool(client, "list_mail", { env_name, limit: options.limit }, options);
    return;
  }
  const message = await runTool<MailView>(client, "get_mail", { env_name, mail_id }, options);
  if (options.save) await save(client, message, options.save);
}

async function save(client: Client, { id, download_url, attachments }: MailView, folder: string): Promise<void> {
  if (!download_url) console.error("Odoo has not sent this message, so only its attachments can be saved.");
  await mkdir(folder, { recursive: true });
  for (const file of [...(download_url ? [{ name: `${id}.eml`, download_url }] : []), ...attachments]) {
    const path = freePath(folder, file.name);
    await saveStream(path, await client.request(file.download_url));
    console.error(`Saved ${path}`);
  }
}

/** The name comes from the message, so it may neither leave the folder, nor hide in it, nor replace a file. */
function freePath(folder: string, given: string): string {
  const name = given.slice(-80).replace(/^\.+|[/\\\p{Cc}]/gu, "_") || "attachment";
  let path = join(folder, name);
  for (let copy = 2; existsSync(path); copy++) path = join(folder, `${copy}-${name}`);
  return path;
}
