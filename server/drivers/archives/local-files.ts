import { lstat, readdir, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { InvalidFileError, NotFoundError } from "../../support/errors.ts";
import { type Listing, localFileEntry } from "./entry.ts";

const MAX_DEPTH = 10;

/** Lists a file or a folder. Unless it contains a filestore, any filestore next to it is listed too. */
export async function listWithFilestore(location: string): Promise<Listing> {
  const own = await listLocal(location);
  const isWhole = own.entries.some(({ path }) => /\/.*filestore/.test(path));
  const all = [own, ...(isWhole ? [] : await Promise.all((await filestoresBeside(location)).map(listLocal)))];
  return { entries: all.flatMap(({ entries }) => entries), special: all.flatMap(({ special }) => special) };
}

/** Lists a file, or a folder's files under the folder's name. Links inside a folder are not followed. */
async function listLocal(location: string): Promise<Listing> {
  const listing: Listing = { entries: [], special: [] };
  const visit = async (file: string, path: string, depth: number): Promise<void> => {
    const found = await (depth === 0 ? stat(file) : lstat(file));
    if (found.isFile()) listing.entries.push(localFileEntry(file, path, found.size));
    else if (!found.isDirectory() || depth === MAX_DEPTH) listing.special.push(path);
    else for (const name of (await readdir(file)).sort()) await visit(join(file, name), `${path}/${name}`, depth + 1);
  };
  await visit(location, basename(location), 0).catch(({ code, path }: NodeJS.ErrnoException) => {
    throw code === "ENOENT" || code === "ENOTDIR"
      ? new NotFoundError(`There is no file or folder ${path}. Check the path.`)
      : new InvalidFileError(`${path} cannot be read (${code}). Let the service's user read it.`);
  });
  return listing;
}

/** Finds what is next to a dump under a name such as filestore, filestore.tar.gz or <dump>_filestore.zip. */
async function filestoresBeside(dump: string): Promise<string[]> {
  const stem = basename(dump).replace(/\..*/, "");
  const isFilestore = (name: string): boolean => {
    const label = name.replace(/\.(zip|tgz|tar(\.gz)?)$/i, "");
    const forms = [..."._-"].flatMap((joint) => [`${stem}${joint}filestore`, `filestore${joint}${stem}`]);
    return name !== basename(dump) && ["filestore", ...forms].includes(label);
  };
  const names = await readdir(dirname(dump)).catch(() => []);
  return names.filter(isFilestore).map((name) => join(dirname(dump), name));
}
