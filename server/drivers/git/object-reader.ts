import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { memo } from "../../support/collections.ts";
import { type BranchyardError, GitError } from "../../support/errors.ts";
import type { Tree, TreeEntry } from "../../support/tree.ts";

const IDLE_MS = 200;

interface PendingRead {
  id: string;
  resolve(content: Buffer): void;
  reject(error: Error): void;
}

/**
 * Reads objects through one long-lived `git cat-file --batch`, which simple-git cannot drive.
 * A process per object would make reading a tree hundreds of times slower.
 */
export class ObjectReader {
  private child: ChildProcessWithoutNullStreams | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private readonly waiting: PendingRead[] = [];
  private chunks: Buffer[] = [];
  private bytesMissing = 0;

  constructor(private readonly gitDir: string) {}

  read(id: string): Promise<Buffer> {
    clearTimeout(this.idleTimer);
    this.child ??= this.start();
    const { stdin } = this.child;
    stdin.cork();
    stdin.write(`${id}\n`);
    process.nextTick(() => stdin.uncork());
    return new Promise((resolve, reject) => this.waiting.push({ id, resolve, reject }));
  }

  tree(rootId: string): Tree {
    const listings = new Map<string, Promise<TreeEntry[]>>();
    const entryAt = async (path: string): Promise<TreeEntry | undefined> => {
      if (path === "") return { name: "", kind: "directory", id: rootId };
      const slash = path.lastIndexOf("/");
      const name = path.slice(slash + 1);
      return (await list(path.slice(0, Math.max(slash, 0)))).find((entry) => entry.name === name);
    };
    const list = (directory: string): Promise<TreeEntry[]> =>
      memo(listings, directory, async () => {
        const entry = await entryAt(directory);
        return entry?.kind === "directory" ? parseTree(await this.read(entry.id), rootId.length / 2) : [];
      });
    const read = async (path: string): Promise<Buffer | undefined> => {
      const entry = await entryAt(path);
      return entry && entry.kind !== "directory" ? this.read(entry.id) : undefined;
    };
    return { list, read };
  }

  close(): void {
    clearTimeout(this.idleTimer);
    this.child?.stdin.end();
    this.child = undefined;
  }

  private start(): ChildProcessWithoutNullStreams {
    const child = spawn("git", [`--git-dir=${this.gitDir}`, "cat-file", "--batch"]);
    const fail = (): void => {
      if (this.child !== child) return;
      this.child = undefined;
      this.chunks = [];
      this.bytesMissing = 0;
      for (const request of this.waiting.splice(0)) request.reject(this.unreadable(request.id));
    };
    child.on("error", fail).on("close", fail);
    child.stdin.on("error", fail);
    child.stderr.resume();
    child.stdout.on("data", (chunk: Buffer) => this.receive(chunk));
    return child;
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.bytesMissing -= chunk.length;
    if (this.bytesMissing > 0) return;

    let data = Buffer.concat(this.chunks);
    for (let headerEnd = data.indexOf("\n"); headerEnd >= 0; headerEnd = data.indexOf("\n")) {
      const size = data.toString("latin1", 0, headerEnd).split(" ")[2];
      const end = size === undefined ? headerEnd : headerEnd + 1 + Number(size);
      this.bytesMissing = end + 1 - data.length;
      if (this.bytesMissing > 0) break;
      const request = this.waiting.shift();
      if (size === undefined) request?.reject(this.unreadable(request.id));
      else request?.resolve(data.subarray(headerEnd + 1, end));
      data = data.subarray(end + 1);
    }
    this.chunks = [data];
    if (this.waiting.length === 0) {
      clearTimeout(this.idleTimer);
      this.idleTimer = setTimeout(() => this.close(), IDLE_MS);
    }
  }

  private unreadable(id: string): BranchyardError {
    return new GitError(
      `Git cannot read object ${id} in ${this.gitDir}. If that folder was removed, recreate what depends on it.`,
    );
  }
}

function parseTree(data: Buffer, idBytes: number): TreeEntry[] {
  const entries: TreeEntry[] = [];
  for (let at = 0; at < data.length; ) {
    const space = data.indexOf(0x20, at);
    const nameEnd = data.indexOf(0, space);
    const mode = data.toString("latin1", at, space);
    at = nameEnd + 1 + idBytes;
    // A submodule that could not be grafted in has no content here.
    if (mode === "160000") continue;
    entries.push({
      name: data.toString("utf8", space + 1, nameEnd),
      kind: mode === "40000" ? "directory" : mode === "120000" ? "symlink" : "file",
      id: data.toString("hex", nameEnd + 1, at),
    });
  }
  return entries;
}
