import { closeSync, lstatSync, openSync, readdirSync, readlinkSync, readSync, type Stats } from "node:fs";
import { mkdir, rename, rm, rmdir, symlink, utimes, writeFile } from "node:fs/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { ForbiddenError } from "../../support/errors.ts";

export const CHUNK_BYTES = 8 * 1024 * 1024;
const FOLDER = "folder";
const FILES_PER_TURN = 500;

/** A file, link or folder as it travels. Paths and link targets are bytes in Latin-1. */
export interface Entry {
  path: string;
  kind: "file" | "link" | "folder";
  /** It changes whenever the entry does, on the side that sends it. */
  stamp: string;
  mode: number;
  mtime: number;
  target?: string;
}

/** A large file is sent in several pieces. */
export interface Piece {
  entry: Entry & { offset?: number; length?: number; isPartial?: boolean };
  content?: Buffer;
}

/** The service's side of a folder that has a copy. It reads with synchronous calls, which are five times as quick. */
export class LocalFolder {
  constructor(private readonly root: string) {}

  /** Maps each path to its stamp. */
  async list(): Promise<Record<string, string>> {
    const stamps: Record<string, string> = Object.create(null);
    const folders = [""];
    let count = 0;
    for (const folder of folders) {
      for (const name of readdirSync(this.resolve(folder), "latin1")) {
        const stats = this.stat(folder + name);
        if (!stats || !kindOf(stats)) continue;
        stamps[folder + name] = stampOf(stats);
        if (stats.isDirectory()) folders.push(`${folder}${name}/`);
        if (++count % FILES_PER_TURN === 0) await nextTurn();
      }
    }
    return stamps;
  }

  *read(path: string): Generator<Piece> {
    const stats = this.stat(path);
    const kind = stats && kindOf(stats);
    if (!kind) return;
    const entry: Entry = { path, kind, stamp: stampOf(stats), mode: stats.mode & 0o777, mtime: stats.mtimeMs / 1000 };
    if (kind === "folder") return yield { entry };
    if (kind === "link") return yield { entry: { ...entry, target: readlinkSync(this.resolve(path), "latin1") } };
    const file = openSync(this.resolve(path), "r");
    try {
      for (let offset = 0, isPartial = true; isPartial; offset += CHUNK_BYTES) {
        const buffer = Buffer.allocUnsafe(Math.min(stats.size - offset, CHUNK_BYTES));
        const length = readSync(file, buffer, { position: offset });
        isPartial = offset + CHUNK_BYTES < stats.size;
        yield { entry: { ...entry, offset, length, isPartial }, content: buffer.subarray(0, length) };
      }
    } finally {
      closeSync(file);
    }
  }

  /** Writes what a container made, following none of its links. Returns the new stamp. */
  async write({ path, kind, mode, mtime, target = "" }: Entry, content: AsyncIterable<Buffer>): Promise<string> {
    const place = this.resolve(path);
    for (const folder of [...parentsOf(path), ...(kind === "folder" ? [path] : [])]) {
      if (this.stat(folder)?.isDirectory()) continue;
      await rm(this.resolve(folder), { force: true });
      await mkdir(this.resolve(folder));
    }
    if (kind === "folder") return FOLDER;
    const draft = `${this.root}.fetched`;
    await rm(draft, { force: true });
    if (kind === "link") {
      await symlink(Buffer.from(target, "latin1"), draft);
    } else {
      await writeFile(draft, content, { mode: (mode & 0o755) | 0o600, flush: true });
      await utimes(draft, mtime, mtime);
    }
    if (this.stat(path)?.isDirectory()) await rm(place, { recursive: true });
    await rename(draft, place);
    return stampOf(lstatSync(place));
  }

  /** A folder stays if the service has put something new into it. */
  async remove(path: string): Promise<void> {
    if (!parentsOf(path).every((folder) => this.stat(folder)?.isDirectory())) return;
    const place = this.resolve(path);
    await (this.stat(path)?.isDirectory() ? rmdir(place).catch(() => undefined) : rm(place, { force: true }));
  }

  private stat(path: string): Stats | undefined {
    return lstatSync(this.resolve(path), { throwIfNoEntry: false });
  }

  private resolve(path: string): Buffer | string {
    if (/^[ -~]*$/.test(path)) return `${this.root}/${path}`;
    return Buffer.concat([Buffer.from(`${this.root}/`), Buffer.from(path, "latin1")]);
  }
}

function parentsOf(path: string): string[] {
  const names = path.split("/");
  if (names.some((name) => ["", ".", ".."].includes(name)))
    throw new ForbiddenError(`The store named a path outside its folder: ${JSON.stringify(path)}.`);
  return names.slice(1).map((_name, at) => names.slice(0, at + 1).join("/"));
}

function kindOf(stats: Stats): Entry["kind"] | undefined {
  if (stats.isSymbolicLink()) return "link";
  return stats.isDirectory() ? "folder" : stats.isFile() ? "file" : undefined;
}

function stampOf(stats: Stats): string {
  return stats.isDirectory() ? FOLDER : `${stats.ctimeMs} ${stats.size} ${stats.ino}`;
}
