import { posix } from "node:path";
import type { BuildFile } from "../../drivers/docker/runtime.ts";
import type { Tree } from "../../drivers/git/tree.ts";
import { CHECKOUT } from "../../drivers/odoo/paths.ts";
import { BranchyardError } from "../../support/errors.ts";
import { decodeText } from "../../support/text.ts";
import { resolvePath } from "../repository/files.ts";

const MAX_BUNDLE_BYTES = 256 * 1024 * 1024;
const INCLUDE = /^(?:-r|--requirement|-c|--constraint)[\s=]*(\S.*)$/;
const FIND_LINKS = /(?:^|\s)(?:-f|--find-links)[\s=]*(\S+)/;
const LOCAL_PACKAGE = /^(?:(?:-e|--editable)[\s=]*|[\w.[\],-]+\s*@\s*)?(?:file:(?:\/\/)?)?([^\s;[:]+)/;
const LOOKS_LIKE_PATH = /^\.|\/|\.(whl|zip|tar\.gz)$/;

/** A requirements file with all that it refers to in its repository, so pip can run without a checkout. */
export interface Requirements {
  label: string;
  /** Where the files go in the image. */
  root: string;
  entry: string;
  files: BuildFile[];
  lines: { place: string; text: string }[];
}

/** Undefined when the file asks for nothing. */
export async function bundleRequirements(
  tree: Tree,
  entry: string,
  { label, root }: { label: string; root: string },
): Promise<Requirements | undefined> {
  const files = new Map<string, Buffer | string>();
  const lines: Requirements["lines"] = [];
  const folders = new Set<string>();
  let size = 0;

  const addPath = async (path: string): Promise<void> => {
    const found = await resolvePath(tree, path);
    if (found?.kind === "file" && !files.has(path)) {
      const content = (await tree.read(found.path)) ?? "";
      size += content.length;
      if (size > MAX_BUNDLE_BYTES) {
        throw new BranchyardError(
          "LimitError",
          `${label}${entry} refers to over 256 MB of local files. Serve them from an index.`,
        );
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
      throw new BranchyardError(
        "InvalidFileError",
        `${from}: ${path} is not in the repository. Commit it, or remove that line.`,
      );
    const own = meaningfulLines(decodeText(bytes, label + path)).map(({ number, text }) => ({
      place: `${label}${path}:${number}`,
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
        for (const base of [folder, "."]) await addPath(inRepository(base, links.replace(/^file:(\/\/)?/, "")));
      else if (local && LOOKS_LIKE_PATH.test(local)) await addPath(inRepository(".", local));
    }
  };

  await addList(entry, label + entry);
  if (lines.length === 0) return undefined;
  return { label, root, entry, lines, files: [...files].map(([path, content]) => ({ path, content })) };
}

function inRepository(folder: string, path: string): string {
  if (`${path}/`.startsWith(`${CHECKOUT}/`)) return posix.join(".", path.slice(CHECKOUT.length));
  return path.startsWith("/") ? ".." : posix.join(folder, path);
}

function meaningfulLines(text: string): { number: number; text: string }[] {
  const lines: { number: number; text: string }[] = [];
  let continued = false;
  for (const [index, raw] of text.split("\n").entries()) {
    const line = raw.replace(/(^|\s)#.*/, "").trim();
    const last = lines.at(-1);
    if (continued && last) last.text = `${last.text.slice(0, -1)} ${line}`.trim();
    else if (line) lines.push({ number: index + 1, text: line });
    continued = line.endsWith("\\");
  }
  return lines;
}
