import type { ExportResult } from "../../server/core/exports/exporter.ts";
import { UsageError } from "../../server/support/errors.ts";
import { Client } from "../client.ts";
import { splitEnvironment, type Words, warnIfBehindCheckout } from "../current-checkout.ts";
import { checkLockTarget, readLock, saveLock } from "../lock-file.ts";
import { type OutputOptions, runTool } from "../output.ts";

interface ExportOptions extends OutputOptions {
  push?: boolean;
  lock?: string;
  saveLock?: string;
}

export async function exportImage(words: Words, options: ExportOptions): Promise<void> {
  if (!words[0]) throw new UsageError("Name the image, as in `branchyard export shop:1.0`.");
  const lock = options.lock === undefined ? undefined : await readLock(options.lock);
  if (options.saveLock) await checkLockTarget(options.saveLock);
  const client = await Client.connect();
  const { env_name, rest, inferred } = await splitEnvironment(client, words, { least: 1, most: 1 });
  if (!lock) await warnIfBehindCheckout(inferred);
  const args = { env_name, tag: rest[0], push: options.push, lock };
  const result = await runTool<ExportResult>(client, "export_image", args, options);
  if (options.saveLock) await saveLock(options.saveLock, result.lock);
}
