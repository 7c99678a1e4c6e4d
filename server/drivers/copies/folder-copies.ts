import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join, relative } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { awaitAll, Locks } from "../../support/async.ts";
import { ForbiddenError } from "../../support/errors.ts";
import type { FolderMount } from "../runtime/storage.ts";
import { CHUNK_BYTES, type Entry, LocalFolder, type Piece } from "./local-folder.ts";
import type { StoreAgent } from "./store-agent.ts";

const FILES_PER_BATCH = 2000;
const COPIES = "folders";
/** It ends the name of a copy. No folder of a home has it, so copies can be found without looking into them. */
const SUFFIX = "@";

interface Agents {
  of(store: string | undefined): StoreAgent;
  /** Of the stores that can be reached. */
  all(): Promise<StoreAgent[]>;
}

interface Edits {
  changed: Entry[];
  /** Inner paths come first. */
  removed: string[];
}

/**
 * Keeps copies of the service's folders on stores. Each copy notes how its files looked on both sides when they were last
 * equal, so only changes travel. If a file changed on both sides, the container's version wins, as it exists nowhere else.
 */
export class FolderCopies {
  private readonly locks = new Locks();

  constructor(
    private readonly root: string,
    private readonly agents: Agents,
  ) {}

  /** Where a folder's files are, from the top of a store. */
  pathOf(folder: string): string {
    return `${this.copyOf(folder)}/files`;
  }

  /** Makes the copies that these mounts need, or brings them up to date. */
  async create(mounts: FolderMount[], store: string | undefined): Promise<void> {
    const create = (folder: string): Promise<void> =>
      this.withCopy(folder, store, async (call) => {
        const own = mounts.filter(({ source }) => source === folder);
        if (await call<boolean>("create", { read_only: own.every(({ readOnly }) => readOnly) })) return;
        await sendChanges(new LocalFolder(folder), call, { repair: true });
        if (own.every(({ isFinal }) => isFinal)) await call("mark_final");
      });
    await awaitAll(...[...new Set(mounts.map(({ source }) => source))].map(create));
  }

  send(folder: string, store: string | undefined): Promise<void> {
    return this.withCopy(folder, store, async (call) => {
      if (await call<boolean>("exists")) await sendChanges(new LocalFolder(folder), call, { repair: false });
    });
  }

  fetch(folder: string, store: string | undefined): Promise<void> {
    return this.withCopy(folder, store, async (call) => {
      const { changed, removed } = await call<Edits>("list_edits");
      if (changed.length + removed.length === 0) return;
      const local = new LocalFolder(folder);
      for (const path of removed) await local.remove(path);
      const stamps: [path: string, local: string, remote: string][] = [];
      for (const entry of changed)
        stamps.push([entry.path, await local.write(entry, contentOf(entry, call)), entry.stamp]);
      await call("confirm_edits", { stamps, removed });
    });
  }

  async remove(folder: string, store: string | undefined): Promise<void> {
    const below = this.copyOf(folder).slice(0, -SUFFIX.length);
    await rm(folder, { recursive: true, force: true });
    await this.agents.of(store).call("remove", { paths: [below, below + SUFFIX] });
  }

  async removeUnused(): Promise<void> {
    for (const agent of await this.agents.all()) {
      const copies = await agent.call<string[]>("list_copies", { top: COPIES, suffix: SUFFIX });
      const paths = copies.filter((copy) => !existsSync(join(this.root, copy.slice(COPIES.length, -SUFFIX.length))));
      if (paths.length > 0) await agent.call("remove", { paths });
    }
  }

  private copyOf(folder: string): string {
    const path = relative(this.root, folder);
    if (path.startsWith("..")) throw new ForbiddenError(`${folder} is outside ${this.root}, so it cannot be copied.`);
    return `${COPIES}/${path}${SUFFIX}`;
  }

  private withCopy(folder: string, store: string | undefined, work: (call: Call) => Promise<void>): Promise<void> {
    const [agent, copy] = [this.agents.of(store), this.copyOf(folder)];
    return this.locks.hold(`${store} ${copy}`, () =>
      work((operation, args, contents) => agent.call(operation, { copy, ...args }, contents)),
    );
  }
}

type Call = <T>(operation: string, args?: object, contents?: Buffer[]) => Promise<T>;

/** `repair` looks at every file of the copy, for those that a loss of power has cut short. */
async function sendChanges(local: LocalFolder, call: Call, { repair }: { repair: boolean }): Promise<void> {
  const wanted = await call<string[]>("compare", { stamps: await local.list(), repair });
  let writing: Promise<unknown> | undefined;
  try {
    for (const pieces of inBatches(local, wanted)) {
      await writing;
      const contents = pieces.flatMap(({ content }) => content ?? []);
      writing = call("write", { pieces: pieces.map(({ entry }) => entry) }, contents);
      // This one goes out, and the next is read while the store writes.
      await Promise.race([writing, nextTurn()]);
    }
  } finally {
    await writing;
  }
}

function* inBatches(local: LocalFolder, paths: string[]): Generator<Piece[]> {
  let [pieces, size]: [Piece[], number] = [[], 0];
  for (const path of paths) {
    for (const piece of local.read(path)) {
      pieces.push(piece);
      size += piece.content?.length ?? 0;
      if (size < CHUNK_BYTES && pieces.length < FILES_PER_BATCH) continue;
      yield pieces;
      [pieces, size] = [[], 0];
    }
  }
  if (pieces.length > 0) yield pieces;
}

async function* contentOf({ path }: Entry, call: Call): AsyncGenerator<Buffer> {
  for (let offset = 0; ; offset += CHUNK_BYTES) {
    const chunk = Buffer.from(await call<string>("read", { path, offset, length: CHUNK_BYTES }), "base64");
    yield chunk;
    if (chunk.length < CHUNK_BYTES) return;
  }
}
