import { posix } from "node:path";
import type { Tree, TreeEntry } from "../../support/tree.ts";

const MAX_LINKS = 40;

export interface ResolvedEntry extends TreeEntry {
  /** Every symlink in this path is resolved. */
  path: string;
}

export const ROOT_ENTRY: ResolvedEntry = { name: "", path: "", kind: "directory", id: "" };

/** Follows symlinks inside the tree. One that leaves the tree, dangles or loops resolves to nothing. */
export async function resolvePath(tree: Tree, path: string): Promise<ResolvedEntry | undefined> {
  const pending = path.split("/");
  const walked: ResolvedEntry[] = [];
  let links = 0;
  for (let name = pending.shift(); name !== undefined; name = pending.shift()) {
    if (name === "" || name === ".") continue;
    if (name === "..") {
      if (!walked.pop()) return undefined;
      continue;
    }
    const directory = walked.at(-1)?.path ?? "";
    const entry = (await tree.list(directory)).find((candidate) => candidate.name === name);
    if (!entry) return undefined;
    const entryPath = posix.join(directory, name);
    if (entry.kind === "symlink") {
      const target = String(await tree.read(entryPath));
      if (target.startsWith("/") || ++links > MAX_LINKS) return undefined;
      pending.unshift(...target.split("/"));
    } else {
      walked.push({ ...entry, path: entryPath });
    }
  }
  return walked.at(-1) ?? ROOT_ENTRY;
}

export async function readFile(tree: Tree, path: string): Promise<Buffer | undefined> {
  const entry = await resolvePath(tree, path);
  return entry?.kind === "file" ? tree.read(entry.path) : undefined;
}
