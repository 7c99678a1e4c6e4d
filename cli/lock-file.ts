import { readFile, stat, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { type ExportLock, formatLock, parseLock } from "../server/core/exports/lock.ts";
import { messageOf, NotFoundError, UsageError } from "../server/support/errors.ts";
import { decodeText } from "../server/support/text.ts";

/** The file is read here, as the service may be on another machine. */
export async function readLock(path: string): Promise<ExportLock> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw new NotFoundError(`The lock cannot be read: ${messageOf(error)}. Name a file that --save-lock wrote.`);
  });
  return parseLock(decodeText(bytes, path), path);
}

/** On the command line, a `lock` that is not JSON is the path of a file. */
export async function withLockContent(args: Record<string, unknown>): Promise<Record<string, unknown>> {
  const { lock } = args;
  return typeof lock === "string" && /^\s*[^\s{]/.test(lock) ? { ...args, lock: await readLock(lock) } : args;
}

/** Fails before the export does its work. */
export async function checkLockTarget(path: string): Promise<void> {
  const isFolder = async (at: string): Promise<boolean> => !!(await stat(at).catch(() => undefined))?.isDirectory();
  if ((await isFolder(path)) || !(await isFolder(dirname(resolve(path)))))
    throw new UsageError(`The lock cannot be saved as ${path}. Name a file in a folder that exists.`);
}

export async function saveLock(path: string, lock: ExportLock): Promise<void> {
  await writeFile(path, formatLock(lock));
  console.error(`Saved ${path}`);
}
