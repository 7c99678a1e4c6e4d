import { createWriteStream, readFileSync, type Stats } from "node:fs";
import { lstat, readlink, rm, stat } from "node:fs/promises";
import { join, posix } from "node:path";
import { pipeline } from "node:stream/promises";
import { CHUNK_BYTES, type Listing, localFileEntry } from "../../../drivers/archives/entry.ts";
import { sniff } from "../../../drivers/archives/sniff.ts";
import { listTar } from "../../../drivers/archives/tar.ts";
import { listZip } from "../../../drivers/archives/zip.ts";
import type { ImportedFile } from "../../../drivers/git/import-files.ts";
import { codeEntries, filesBelow, MANIFEST } from "../../../drivers/git/local-modules.ts";
import { RELEASE_FILE } from "../../../smart-pull/project/odoo-series.ts";
import { InvalidFileError, NotFoundError } from "../../../support/errors.ts";
import { digest } from "../../../support/ids.ts";
import { someOf } from "../../../support/text.ts";

const LITTER = /(^|\/)(\.git|__MACOSX|__pycache__)(\/|$)|(^|\/)\._/i;
// Odoo's downloads hold the framework too, with all addons in odoo/addons.
const IN_ODOO = /^((?:[^/]+\/)?odoo\/addons\/)[^/]+\/__manifest__\.py$/;

/** A folder or an archive of addons on this machine. */
export interface AddonFiles {
  /** Changes whenever the content may have. */
  stamp: string;
  /** Gives the work the files of the addons folder. An archive may be unpacked to the file `scratch` meanwhile. */
  read<T>(scratch: string, warn: (message: string) => void, work: (files: ImportedFile[]) => Promise<T>): Promise<T>;
}

export async function openAddonFiles(path: string): Promise<AddonFiles> {
  try {
    const found = await stat(path);
    return found.isDirectory() ? await openFolder(path) : await openArchive(path, found);
  } catch (error) {
    const { code, path: culprit, syscall } = error as NodeJS.ErrnoException;
    if (!syscall) throw error;
    throw code === "ENOENT"
      ? new NotFoundError(`There is no file or folder ${culprit}. Check the path.`)
      : new InvalidFileError(`${culprit} cannot be read (${code}). Let the service's user read it.`);
  }
}

async function openFolder(folder: string): Promise<AddonFiles> {
  const paths = (await filesBelow(folder, ".", codeEntries)).sort();
  const files = await Promise.all(
    paths.map(async (path): Promise<ImportedFile & { stamp: string }> => {
      const file = join(folder, path);
      const found = await lstat(file);
      const stamp = stampOf(file, found);
      // Setting up a stream for each small file would take most of the time.
      if (found.isFile() && found.size < CHUNK_BYTES)
        return { path, size: found.size, read: () => [readFileSync(file)], stamp };
      if (found.isFile()) return { ...localFileEntry(file, path, found.size), stamp };
      const target = await readlink(file, "buffer");
      return { path, size: target.length, isLink: true, read: () => [target], stamp };
    }),
  );
  return {
    stamp: digest(files.map(({ stamp }) => stamp).join(), 20),
    read: async (_scratch, _warn, work) => work(addonsAmong(files, folder)),
  };
}

async function openArchive(path: string, found: Stats): Promise<AddonFiles> {
  const { kind, entry, gzipped } = found.isFile() ? await sniff(localFileEntry(path, path, found.size)) : {};
  if (!entry || (kind !== "zip" && kind !== "tar")) {
    throw new InvalidFileError(
      `${path} is no .zip, .tar or .tar.gz. Download the sources in one of those forms, or unpack it and name the folder.`,
    );
  }
  return {
    stamp: digest(stampOf(path, found), 20),
    async read(scratch, warn, work) {
      let listing: Listing | undefined;
      try {
        if (gzipped) await pipeline(entry.read(), createWriteStream(scratch));
        listing = await (kind === "zip" ? listZip : listTar)(gzipped ? scratch : path, path);
        if (listing.special.length > 0)
          warn(
            `The links in ${path} are left out: ${someOf(listing.special)}. To keep them, unpack it and name the folder.`,
          );
        return await work(addonsAmong(listing.entries, path));
      } finally {
        await listing?.close?.();
        await rm(scratch, { force: true });
      }
    },
  };
}

function stampOf(path: string, { size, mtimeMs, ctimeMs, ino }: Stats): string {
  return [path, size, mtimeMs, ctimeMs, ino].join(" ");
}

/** The files of the addons folder, with paths from there. The top folder's name, which holds a date, is not kept. */
function addonsAmong(all: ImportedFile[], place: string): ImportedFile[] {
  const files = all.filter(({ path }) => !LITTER.test(path));
  const manifests = files.map(({ path }) => path).filter((path) => MANIFEST.test(path));
  if (manifests.length === 0)
    throw new InvalidFileError(`${place} holds no Odoo module. Check that it is the right one.`);
  const top = /^[^/]+\//.exec(manifests[0] ?? "")?.[0] ?? "";
  const wrapsAll =
    files.every(({ path }) => path.startsWith(top)) && !manifests.some((path) => path.split("/").length === 2);
  const inOdoo = manifests.flatMap((path) => IN_ODOO.exec(path)?.[1] ?? []);
  const root = (inOdoo.length * 2 > manifests.length && inOdoo[0]) || (wrapsAll ? top : "");
  const release = files.filter(({ path }) => root === inOdoo[0] && path === posix.join(root, "..", RELEASE_FILE));
  return [
    ...files
      .filter(({ path }) => path.startsWith(root))
      .map((file) => ({ ...file, path: file.path.slice(root.length) })),
    ...release.map((file) => ({ ...file, path: RELEASE_FILE })),
  ];
}
