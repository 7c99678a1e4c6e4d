import { existsSync } from "node:fs";
import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { json } from "node:stream/consumers";
import { TransferProgress } from "../server/core/backups/imports/transfer-progress.ts";
import type { Screenshot } from "../server/core/environments/exec/screenshots.ts";
import { Job } from "../server/core/jobs/job.ts";
import { withChecksum } from "../server/drivers/archives/entry.ts";
import { listWithFilestore } from "../server/drivers/archives/local-files.ts";
import { saveStream } from "../server/drivers/disk.ts";
import { BranchyardError, InterruptedError } from "../server/support/errors.ts";
import type { DownloadView } from "../server/tools/catalogue/backups.ts";
import { Client } from "./client.ts";
import { type OutputOptions, printResult, runTool } from "./output.ts";
import { withProgress } from "./progress.ts";

type Arguments = Record<string, unknown>;
type RunTransfer = (client: Client, tool: string, args: Arguments, options: OutputOptions) => Promise<unknown>;

/** For these tools, the command moves a file to or from the service. */
export const TRANSFERS: Record<string, RunTransfer> = {
  import_template: async (client, tool, args, options) =>
    runTool(client, tool, await resolveImportSource(client, args), options),
  // Every `call` loads this file, and must not wait for the lock's schema.
  export_image: async (client, tool, args, options) =>
    runTool(client, tool, await (await import("./lock-file.ts")).withLockContent(args), options),
  download_backup: async (client, _tool, args, options) => printResult(await download(client, args), options),
};

/** Uploads the file if the service may be on another machine, and returns the arguments to call the tool with. */
export async function resolveImportSource(client: Client, args: Arguments): Promise<Arguments> {
  const source = String(args.source);
  const { BRANCHYARD_MASTER_PWD } = process.env;
  // The password may come from a variable, because an argument would show in the process list.
  if (/^https?:/i.test(source)) return { ...args, master_pwd: args.master_pwd || BRANCHYARD_MASTER_PWD };
  if (/^(upload|backup):/.test(source)) return args;
  const path = resolve(source);
  const shouldUpload = Client.isRemote && existsSync(path);
  return { ...args, source: shouldUpload ? await upload(client, path) : path };
}

/** Saves a backup in the current folder. */
async function download(client: Client, args: object): Promise<{ result: DownloadView; text: string }> {
  const { result } = await client.call<DownloadView>("download_backup", args);
  const { file_name, backup_id, size_bytes: size, sha256 } = result;
  const path = resolve(basename(file_name));
  await withTransferProgress(`Save ${path}`, size, async (meter) => {
    const response = await client.request(`/api/transfers/backups/${encodeURIComponent(backup_id)}`);
    try {
      await saveStream(
        `${path}.partial`,
        withChecksum({ path, size, read: () => meter.count(response) }, sha256).read(),
      );
      await rename(`${path}.partial`, path);
    } catch (error) {
      await rm(`${path}.partial`, { force: true });
      if (error instanceof BranchyardError) throw error;
      throw new InterruptedError("The download broke off. Check the backup with verify_backup, and try again.");
    }
  });
  return { result, text: path };
}

export async function saveScreenshots(
  client: Client,
  env_name: string,
  screenshots: Screenshot[],
  folder: string,
): Promise<void> {
  for (const { name } of screenshots) {
    const { result } = await client.call<{ png_base64: string }>("get_screenshot", { env_name, name });
    const path = join(folder, basename(name));
    await mkdir(folder, { recursive: true });
    await writeFile(path, result.png_base64, "base64");
    console.error(`Saved ${path}`);
  }
}

/** A single file is sent as it is, and several are sent as a tar archive. */
async function upload(client: Client, path: string): Promise<string> {
  const { entries } = await listWithFilestore(path);
  const { packTar } = await import("../server/drivers/archives/tar.ts");
  const content = entries.length === 1 && entries[0] ? entries[0].read() : packTar(entries);
  const bytes = entries.reduce((sum, { size }) => sum + size, 0);
  await client.call("prepare_upload", { size_bytes: bytes });
  return withTransferProgress(`Upload ${basename(path)}`, bytes, async (meter) => {
    const answer = await json(await client.request("/api/transfers/uploads", meter.count(content)));
    return (answer as { result: { source: string } }).result.source;
  });
}

function withTransferProgress<T>(
  title: string,
  bytes: number,
  work: (meter: TransferProgress) => Promise<T>,
): Promise<T> {
  return withProgress((onProgress) => {
    const job = new Job().follow(onProgress);
    return job.step(title, () => work(new TransferProgress("Done", job.log, bytes)));
  });
}
