import { posix } from "node:path";
import { CHECKOUT } from "../../../drivers/odoo/paths.ts";
import type { BuildFile } from "../../../drivers/runtime/images.ts";
import { resolvePath } from "../../../smart-pull/project/files.ts";
import { INCLUDE, meaningfulLines } from "../../../smart-pull/project/requirement-lines.ts";
import { InvalidFileError, LimitError } from "../../../support/errors.ts";
import { decodeText } from "../../../support/text.ts";
import type { Tree } from "../../../support/tree.ts";

const MAX_BUNDLE_BYTES = 256 * 1024 * 1024;
const FIND_LINKS = /(?:^|\s)(?:-f|--find-links)[\s=]*(\S+)/;
const LOCAL_PACKAGE = /^(?:(?:-e|--editable)[\s=]*|[\w.[\],-]+\s*@\s*)?(?:file:(?:\/\/)?)?([^\s;[:]+)/;
const LOOKS_LIKE_PATH = /^\.|\/|\.(whl|zip|tar\.gz)$/;

export interface RequirementLine {
  place: string;
  text: string;
}

interface Placement {
  pathPrefix: string;
  /** Where the repository's files go in the image. */
  root: string;
  /** The folder that pip runs in. */
  folder: string;
}

/** A requirements file with all that it refers to in its repository, so pip can run without a checkout. */
export async function bundleRequirements(
  tree: Tree,
  entry: string,
  { pathPrefix, root, folder: workFolder }: Placement,
): Promise<{ files: BuildFile[]; lines: RequirementLine[] }> {
  const files = new Map<string, Buffer | string>();
  const lines: RequirementLine[] = [];
  const folders = new Set<string>();
  let size = 0;

  const addPath = async (path: string): Promise<void> => {
    const found = await resolvePath(tree, path);
    if (found?.kind === "file" && !files.has(path)) {
      const content = (await tree.read(found.path)) ?? "";
      size += content.length;
      if (size > MAX_BUNDLE_BYTES) {
        throw new LimitError(`${pathPrefix}${entry} refers to over 256 MB of local files. Serve them from an index.`);
      }
      files.set(path, content);
    } else if (found?.kind === "directory" && !folders.has(found.path)) {
      folders.add(found.path);
      for (const { name } of await tree.list(found.path)) await addPath(posix.join(path, name));
    }
  };

  const addList = async (path: string, from: string): Promise<void> => {
    if (typeof files.get(path) === "string") return;
    const found = await resolvePath(tree, path);
    const bytes = found && (await tree.read(found.path));
    if (!bytes)
      throw new InvalidFileError(`${from}: ${path} is not in the repository. Commit it, or remove that line.`);
    const own = meaningfulLines(decodeText(bytes, pathPrefix + path)).map(({ number, text }) => ({
      place: `${pathPrefix}${path}:${number}`,
      text,
    }));
    // Comments and layout are left out, so that changing them builds nothing.
    files.set(path, own.map(({ text }) => `${text.replaceAll(CHECKOUT, root)}\n`).join(""));
    lines.push(...own);
    for (const { place, text } of own) {
      const included = INCLUDE.exec(text)?.[1];
      const links = FIND_LINKS.exec(text)?.[1];
      const local = LOCAL_PACKAGE.exec(text)?.[1];
      const folder = posix.dirname(path);
      if (included && !included.includes("://")) await addList(inRepository(folder, included), place);
      else if (links)
        for (const base of [folder, workFolder]) await addPath(inRepository(base, links.replace(/^file:(\/\/)?/, "")));
      else if (local && LOOKS_LIKE_PATH.test(local)) await addPath(inRepository(workFolder, local));
    }
  };

  await addList(entry, pathPrefix + entry);
  return { lines, files: [...files].map(([path, content]) => ({ path, content })) };
}

function inRepository(folder: string, path: string): string {
  if (`${path}/`.startsWith(`${CHECKOUT}/`)) return posix.join(".", path.slice(CHECKOUT.length));
  return path.startsWith("/") ? ".." : posix.join(folder, path);
}
