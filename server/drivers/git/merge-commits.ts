import { mkdtemp, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { ConflictError, ignoreMissing } from "../../support/errors.ts";
import type { ObjectStore } from "./object-store.ts";
import { decodePath, pathInRecord, splitRecords } from "./plumbing.ts";
import { WHOLE_HISTORY } from "./remote.ts";

const DEPTHS = [100, 1000, WHOLE_HISTORY];
const CONFLICT = "It conflicts in ";

/**
 * Merges as `git pull` would, and throws a ConflictError where that would stop. `deepen` fetches more history of both
 * sides. Results are cached, conflicts included, so a second call fetches and merges nothing.
 */
export async function mergeCommits(
  store: ObjectStore,
  [ours, theirs]: [string, string],
  deepen: (depth: number) => Promise<void>,
): Promise<string> {
  const ref = `refs/merges/${ours}-${theirs}`;
  let merged = await store.resolve(ref);
  if (!merged) {
    for (const depth of DEPTHS) if (await lacksHistory(store, ours, theirs)) await deepen(depth);
    merged = await merge(store, ours, theirs);
    await store.setRef(ref, merged);
  }
  const { subject } = await store.commit(merged);
  if (subject.startsWith(CONFLICT)) throw new ConflictError(subject);
  return merged;
}

/** Finding a common ancestor is not enough: if either side's history is cut off, a nearer one may be hidden. */
async function lacksHistory(store: ObjectStore, ours: string, theirs: string): Promise<boolean> {
  const shallowCommits = new Set(
    (await readFile(join(store.gitDir, "shallow"), "utf8").catch(ignoreMissing))?.match(/\w+/g),
  );
  return (await store.line(["rev-list", `${ours}...${theirs}`]))
    .split("\n")
    .some((commit) => shallowCommits.has(commit));
}

/** `git merge-tree` would need no folder, but Git before 2.38 cannot write a tree with it. */
async function merge(store: ObjectStore, ours: string, theirs: string): Promise<string> {
  const bases = await store.line(["merge-base", "--all", ours, theirs]).catch(() => "");
  if (!bases) throw new ConflictError("It has no history in common with what comes before it.");
  const cwd = await mkdtemp(join(store.gitDir, "merge-"));
  return store
    .withScratchIndex(async (index) => {
      const call = { cwd, env: { ...index, GIT_WORK_TREE: cwd } };
      await store.run(["read-tree", ours], call);
      try {
        await store.run(["merge-recursive", ...bases.split("\n"), "--", ours, theirs], call);
      } catch (error) {
        const unmerged = splitRecords(await store.run(["ls-files", "-z", "--unmerged"], call));
        if (unmerged.length === 0) throw error;
        const paths = new Set(unmerged.map((record) => decodePath(pathInRecord(record))));
        return store.writeCommit(`${ours}^{tree}`, [], `${CONFLICT}${[...paths].join(", ")}.`);
      }
      return store.writeCommit(await store.line(["write-tree"], call), [...new Set([ours, theirs])], "Merge");
    })
    .finally(() => rm(cwd, { recursive: true, force: true }));
}
