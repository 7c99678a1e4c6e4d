import { createHash } from "node:crypto";
import type { Tree, TreeEntry } from "../../server/support/tree.ts";

export type Files = Record<string, string | Buffer | { symlink: string }>;

/** A tree made of the given files. Directories are implied by the paths. */
export function memoryTree(files: Files): Tree {
  const contents = new Map<string, Buffer>();
  const listings = new Map<string, TreeEntry[]>();

  function addDirectory(prefix: string, paths: string[]): string {
    const children = new Map<string, string[]>();
    for (const path of paths) {
      const name = path.slice(prefix.length).split("/")[0] as string;
      children.set(name, (children.get(name) ?? []).concat(path));
    }
    const entries = [...children.keys()].sort().map((name): TreeEntry => {
      const file = files[prefix + name];
      if (file !== undefined) return { name, ...addFile(prefix + name, file) };
      return { name, kind: "directory", id: addDirectory(`${prefix}${name}/`, children.get(name) ?? []) };
    });
    listings.set(prefix.slice(0, -1), entries);
    return hash(JSON.stringify(entries));
  }

  function addFile(path: string, file: Files[string]): Omit<TreeEntry, "name"> {
    const isLink = typeof file === "object" && "symlink" in file;
    const content = isLink ? Buffer.from(file.symlink) : Buffer.from(file);
    contents.set(path, content);
    return { kind: isLink ? "symlink" : "file", id: hash(content) };
  }

  addDirectory("", Object.keys(files));
  return { list: async (directory) => listings.get(directory) ?? [], read: async (path) => contents.get(path) };
}

function hash(content: string | Buffer): string {
  return createHash("sha1").update(content).digest("hex");
}
