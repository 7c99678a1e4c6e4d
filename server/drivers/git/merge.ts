import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { ObjectStore } from "./object-store.ts";
import { decodePath, joinRecords, pathInRecord, splitRecords } from "./plumbing.ts";

interface MergeInputs<T> {
  base: T;
  ours: T;
  theirs: T;
}

interface FileVersion {
  mode: string;
  id: string;
}

type MergeResult = { tree: string } | { conflicts: string[] };

/** Makes a three-way merge that needs neither history nor a work tree, so it works after a force-push. */
export async function mergeTrees(
  store: ObjectStore,
  { base, ours, theirs }: MergeInputs<string>,
): Promise<MergeResult> {
  if (ours === base || ours === theirs) return { tree: theirs };
  if (theirs === base) return { tree: ours };
  return store.withScratchIndex(async (env) => {
    await store.run(["read-tree", "-m", "-i", "--aggressive", base, ours, theirs], { env });
    const conflicts: string[] = [];
    const resolved: string[] = [];
    for (const [path, versions] of unmerged(await store.run(["ls-files", "-z", "--unmerged"], { env }))) {
      const merged = await mergeFile(store, versions);
      if (merged) resolved.push(`${merged.mode} ${merged.id}\t${path}`);
      else conflicts.push(decodePath(path));
    }
    if (conflicts.length > 0) return { conflicts };
    await store.run(["update-index", "-z", "--index-info"], { env, input: joinRecords(resolved) });
    return { tree: await store.line(["write-tree"], { env }) };
  });
}

function unmerged(listing: Buffer): Map<string, Partial<MergeInputs<FileVersion>>> {
  const files = new Map<string, Partial<MergeInputs<FileVersion>>>();
  for (const record of splitRecords(listing)) {
    const [mode = "", id = "", stage] = record.split(/[ \t]/, 3);
    const path = pathInRecord(record);
    files.set(path, { ...files.get(path), [stage === "1" ? "base" : stage === "2" ? "ours" : "theirs"]: { mode, id } });
  }
  return files;
}

async function mergeFile(
  store: ObjectStore,
  { base, ours, theirs }: Partial<MergeInputs<FileVersion>>,
): Promise<FileVersion | undefined> {
  if (!base || !ours || !theirs || [base, ours, theirs].some(({ mode }) => !mode.startsWith("100"))) return undefined;
  const cwd = await mkdtemp(join(store.gitDir, "merge-"));
  try {
    for (const [name, { id }] of Object.entries({ base, ours, theirs })) {
      await writeFile(join(cwd, name), await store.objects.read(id));
    }
    const input = await store.run(["merge-file", "--stdout", "ours", "base", "theirs"], { cwd }).catch(() => undefined);
    if (!input) return undefined;
    const id = await store.line(["hash-object", "-w", "--stdin"], { input });
    return { id, mode: ours.mode === base.mode ? theirs.mode : ours.mode };
  } finally {
    await rm(cwd, { recursive: true });
  }
}
