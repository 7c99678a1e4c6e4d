import { constants } from "node:fs";
import { type FileHandle, lstat, mkdir, open, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { BranchyardError, ForbiddenError, hasCode, ignoreMissing, messageOf } from "./errors.ts";
import { randomId } from "./ids.ts";

const DIRECTORY_NO_FOLLOW = constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW;

/**
 * Writes a file in a folder whose content someone else controls, following no symlink. On Linux each
 * folder is reached through its open handle, so swapping one for a link meanwhile changes nothing.
 */
export async function writeBeneath(root: string, path: string, content: string): Promise<void> {
  const folders = path.split("/");
  const name = folders.pop() ?? "";
  const refuse = (problem: string): BranchyardError => new ForbiddenError(`${path} cannot be written: ${problem}`);
  if ([...folders, name].some((part) => /^(\.git|\.\.)$/i.test(part)))
    throw refuse("that name is reserved. Choose another.");

  const handles: FileHandle[] = [];
  let folder = root;
  try {
    for (const part of folders) {
      await mkdir(join(folder, part)).catch((error: unknown) => hasCode(error, "EEXIST") || Promise.reject(error));
      const handle = await open(join(folder, part), DIRECTORY_NO_FOLLOW);
      handles.push(handle);
      folder = process.platform === "linux" ? `/proc/self/fd/${handle.fd}` : join(folder, part);
    }
    const existing = await lstat(join(folder, name)).catch(ignoreMissing);
    if (existing && !existing.isFile()) throw refuse("it is a folder or a symlink. Name the real file.");
    const tempFile = join(folder, `.${randomId()}.tmp`);
    await writeFile(tempFile, content, { flag: "wx", mode: existing ? existing.mode & 0o777 : 0o644 });
    await rename(tempFile, join(folder, name)).finally(() => rm(tempFile, { force: true }));
  } catch (error) {
    if (error instanceof BranchyardError) throw error;
    const throughLink = hasCode(error, "ELOOP") || hasCode(error, "ENOTDIR");
    throw refuse(
      throughLink
        ? "a folder on the way is a symlink or a file. Use the real path."
        : `${messageOf(error).split(",")[0]}. Choose another path.`,
    );
  } finally {
    await Promise.all(handles.map((handle) => handle.close()));
  }
}
