import { EMPTY_TREE_ID, type ObjectStore } from "./object-store.ts";
import { joinRecords, pathInRecord, splitRecords } from "./plumbing.ts";

/**
 * Puts each tree at its path, in place of whatever is there. The empty tree removes the path.
 * Paths are Latin-1 encoded, as `splitRecords` returns them. Only the folders on the way are rewritten.
 */
export async function graft(store: ObjectStore, tree: string, grafts: [path: string, tree: string][]): Promise<string> {
  if (grafts.length === 0) return tree;
  const records = splitRecords(await store.run(["ls-tree", "-z", tree]));
  const entries = new Map(records.map((record) => [pathInRecord(record), record]));
  for (const name of new Set(grafts.map(([path]) => path.split("/", 1)[0] ?? ""))) {
    const present = /^040000 tree (\w+)/.exec(entries.get(name) ?? "")?.[1] ?? EMPTY_TREE_ID;
    const below = grafts.filter(([path]) => path.startsWith(`${name}/`));
    const id = await graft(
      store,
      grafts.findLast(([path]) => path === name)?.[1] ?? present,
      below.map(([path, content]) => [path.slice(name.length + 1), content]),
    );
    if (id === EMPTY_TREE_ID) entries.delete(name);
    else entries.set(name, `040000 tree ${id}\t${name}`);
  }
  return store.line(["mktree", "-z"], { input: joinRecords([...entries.values()]) });
}
