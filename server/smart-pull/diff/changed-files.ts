import { posix } from "node:path";
import { pairUp } from "../../support/collections.ts";
import type { Tree } from "../../support/tree.ts";
import { type ResolvedEntry, ROOT_ENTRY } from "../project/files.ts";
import type { ChangedFile, Diff } from "./diff.ts";

type MaybeEntry = ResolvedEntry | undefined;

/** Lists every changed file and symlink of the repository. */
export function changedFiles(diff: Diff): Promise<ChangedFile[]> {
  return compareDirectories(diff, "", ROOT_ENTRY, ROOT_ENTRY);
}

/** Lists a module's changed files as Odoo sees them, even if the module moved or has symlinks. */
export async function changedInModule(diff: Diff, module: string): Promise<ChangedFile[]> {
  const compareAt = async (name: string): Promise<ChangedFile[]> =>
    compare(diff, name, await diff.before.entry(module, name), await diff.after.entry(module, name));
  const root = diff.after.modules.get(module)?.realPath ?? "";
  const [from, to] = [await diff.before.entry(module, ""), await diff.after.entry(module, "")];
  // The root of a tree has no id.
  const direct = from?.id && from.id === to?.id ? [] : await compareDirectories(diff, "", from, to);
  const links = new Set([
    ...direct.filter(isLink).map(({ name }) => name),
    ...(await linksBelow(diff.after.tree, root, "")),
  ]);
  // A link to a folder above itself would list the same files again under other names.
  const leadsUp = async (link: string): Promise<boolean> => {
    const target = (await diff.after.entry(module, link))?.path;
    return target === "" || posix.join(root, link).startsWith(`${target}/`);
  };
  const linked = await Promise.all([...links].map(async (link) => ((await leadsUp(link)) ? [] : compareAt(link))));
  const isBehindLink = ({ name }: ChangedFile): boolean => [...links].some((link) => name.startsWith(`${link}/`));
  return [...direct.filter((change) => !isBehindLink(change)), ...linked.flat()].filter((change) => !isLink(change));
}

export function isLink({ before, after }: ChangedFile): boolean {
  return before?.kind === "symlink" || after?.kind === "symlink";
}

async function compare(diff: Diff, name: string, before: MaybeEntry, after: MaybeEntry): Promise<ChangedFile[]> {
  if (before?.id === after?.id && before?.kind === after?.kind) return [];
  const [old, current] = [before, after].map((side) => (side?.kind === "directory" ? undefined : side));
  const path = (current ?? old)?.path;
  const below = await compareDirectories(diff, name && `${name}/`, before, after);
  return path === undefined ? below : [{ name, path, before: old, after: current }, ...below];
}

async function compareDirectories(
  diff: Diff,
  prefix: string,
  before: MaybeEntry,
  after: MaybeEntry,
): Promise<ChangedFile[]> {
  const [old, current] = await Promise.all([entriesOf(diff.before.tree, before), entriesOf(diff.after.tree, after)]);
  const changes = await Promise.all(
    pairUp(old, current, ({ name }) => name).map(([[left], [right]]) =>
      compare(diff, prefix + (left ?? right)?.name, left, right),
    ),
  );
  return changes.flat();
}

async function entriesOf(tree: Tree, directory: MaybeEntry): Promise<ResolvedEntry[]> {
  if (directory?.kind !== "directory") return [];
  const prefix = directory.path && `${directory.path}/`;
  return (await tree.list(directory.path)).map((entry) => ({ ...entry, path: prefix + entry.name }));
}

async function linksBelow(tree: Tree, directory: string, prefix: string): Promise<string[]> {
  const entries = (await tree.list(directory)).filter(({ kind }) => kind !== "file");
  const links = await Promise.all(
    entries.map(({ name, kind }) =>
      kind === "symlink" ? [prefix + name] : linksBelow(tree, posix.join(directory, name), `${prefix}${name}/`),
    ),
  );
  return links.flat();
}
