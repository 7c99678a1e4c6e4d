import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import type { ObjectStore } from "./object-store.ts";
import { decodePath, joinRecords, runGit, splitRecords } from "./plumbing.ts";

const MAX_POINTER_BYTES = 1024;
const POINTER = /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\noid sha256:([0-9a-f]{64})\r?\nsize \d+\s*$/;

interface Pointer {
  mode: string;
  blob: string;
  /** The path, as `splitRecords` gives it. */
  record: string;
  /** The SHA-256 of the real file. */
  oid: string;
}

/** Tries to fetch the files of the commit's pointers, and returns a folder laid out like `.git/lfs`. */
type LfsSource = (commit: string) => Promise<string>;

/** Returns the Git LFS folder of a repository on this machine. */
export async function localLfsFolder(repository: string): Promise<string> {
  const gitDir = String(await runGit(["-C", repository, "rev-parse", "--git-common-dir"])).trim();
  return resolve(repository, gitDir, "lfs");
}

/** Replaces Git LFS pointers with their files, fetching each once. A file that no source has stays a pointer. */
export async function replaceLfsPointers(
  store: ObjectStore,
  tree: string,
  sources: LfsSource[],
  paths = /^/,
): Promise<{ tree: string; missing: string[] }> {
  const attributes = ["grep", "--quiet", "--fixed-strings", "filter=lfs", tree, "--", ":(glob)**/.gitattributes"];
  if (!(await store.run(attributes).catch(() => undefined))) return { tree, missing: [] };
  const ref = `refs/lfs-trees/${tree}`;
  const known = await store.resolve(ref);
  if (known) return { tree: known, missing: [] };

  const pointers = await findPointers(store, tree, paths);
  const listing = await store.line(["for-each-ref", "--format=%(refname:lstrip=2) %(objectname)", "refs/lfs/"]);
  const blobs = new Map(listing.split("\n").map((line) => line.split(" ") as [string, string]));
  const missing = (): Pointer[] => pointers.filter(({ oid }) => !blobs.has(oid));
  for (const source of sources) {
    if (missing().length === 0) break;
    const folder = await source(await store.writeCommit(await writeTree(store, "--empty", missing()), [], "Git LFS"));
    for (const [oid, blob] of await storeFiles(store, folder, missing())) blobs.set(oid, blob);
  }
  const files = pointers.map((pointer) => ({ ...pointer, blob: blobs.get(pointer.oid) ?? pointer.blob }));
  const replaced = await writeTree(store, tree, files);
  if (missing().length === 0) await store.setRef(ref, replaced);
  return { tree: replaced, missing: missing().map(({ record }) => decodePath(record)) };
}

async function findPointers(store: ObjectStore, tree: string, paths: RegExp): Promise<Pointer[]> {
  const small = splitRecords(await store.run(["ls-tree", "-r", "-l", "-z", tree])).flatMap((line) => {
    const [, mode = "", blob = "", size, record = ""] = /^(100\d+) blob (\w+) +(\d+)\t(.*)$/s.exec(line) ?? [];
    return Number(size) < MAX_POINTER_BYTES && paths.test(record) ? [{ mode, blob, record }] : [];
  });
  if (small.length === 0) return [];
  // This needs a new process, as the store's reader misses object folders that were added after it started.
  const input = small.map(({ blob }) => `${blob}\n`).join("");
  const output = (await store.run(["cat-file", "--batch=%(objectsize)"], { input })).toString("latin1");
  let end = -1;
  return small.flatMap((file) => {
    const start = output.indexOf("\n", end + 1) + 1;
    end = start + Number(output.slice(end + 1, start));
    const oid = POINTER.exec(output.slice(start, end))?.[1];
    return oid ? [{ ...file, oid }] : [];
  });
}

/** Makes a blob of each file that is in the folder and has the right hash. */
async function storeFiles(store: ObjectStore, folder: string, pointers: Pointer[]): Promise<[string, string][]> {
  const fileOf = (oid: string): string => join(folder, "objects", oid.slice(0, 2), oid.slice(2, 4), oid);
  const oids: string[] = [];
  for (const oid of new Set(pointers.map((pointer) => pointer.oid))) {
    const hash = createHash("sha256").setEncoding("hex");
    await pipeline(createReadStream(fileOf(oid)), hash).catch(() => undefined);
    if (hash.read() === oid) oids.push(oid);
  }
  if (oids.length === 0) return [];
  const input = oids.map((oid) => `${fileOf(oid)}\n`).join("");
  const blobs = (await store.line(["hash-object", "-w", "--no-filters", "--stdin-paths"], { input })).split("\n");
  const stored = oids.map((oid, at): [string, string] => [oid, blobs[at] ?? ""]);
  await store.run(["update-ref", "--stdin"], {
    input: stored.map(([oid, blob]) => `update refs/lfs/${oid} ${blob}\n`).join(""),
  });
  return stored;
}

function writeTree(store: ObjectStore, base: string, files: Pointer[]): Promise<string> {
  return store.withScratchIndex(async (env) => {
    await store.run(["read-tree", base], { env });
    const input = joinRecords(files.map(({ mode, blob, record }) => `${mode} ${blob}\t${record}`));
    await store.run(["update-index", "-z", "--index-info"], { env, input });
    return store.line(["write-tree"], { env });
  });
}
