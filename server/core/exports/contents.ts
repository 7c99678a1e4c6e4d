import { posix } from "node:path";
import type { TarEntry } from "../../drivers/archives/tar.ts";
import type { ObjectStore, TreeFile } from "../../drivers/git/object-store.ts";
import type { ProjectSettings } from "../../smart-pull/project/project-settings.ts";
import { matchesGlob } from "../../support/patterns.ts";
import type { ExactCode } from "../code/exact-code.ts";
import type { GitCache } from "../code/git-cache.ts";
import { inExport } from "./conf.ts";
import { EXTRA_ADDONS, PROJECT, REPOSITORY } from "./paths.ts";
import { privateFiles } from "./private-files.ts";
import type { ExactSource } from "./sources.ts";

const YEAR_2001 = 1_000_000_000;
const FIXED_TIME = new Date(YEAR_2001 * 1000);
const READ_AHEAD = 32;
/** Git checks none of these out, but a tree can hold them. */
const NEVER = /(^|\/)(\.{1,2}|\.git)(\/|$)/i;

/** The files of one repository that go into an image. */
export interface Contents {
  store: ObjectStore;
  root: string;
  files: TreeFile[];
  /** The time of its commit. */
  seconds: number;
  /** Paths as messages have them, with `name:` before those of extra addons. */
  leftOut: string[];
}

/** A lock's own list decides alone, so that its files stay the same when the rules for private files change. */
export function readContents(
  source: ExactSource,
  gitCache: GitCache,
  choice: ProjectSettings["export"] | { locked: string[] },
): Promise<Contents[]> {
  const read = async ({ origin, commit, tree }: ExactCode, root: string, prefix: string): Promise<Contents> => {
    const store = await gitCache.store(origin);
    const all = (await store.files(tree)).filter(({ path }) => !NEVER.test(path));
    const named = (paths: string[]): string[] => paths.map((path) => prefix + path);
    const guess = async (): Promise<string[]> => named(await privateFiles(all, (id) => store.objects.read(id)));
    const unwanted = new Set(
      "locked" in choice ? choice.locked : withChoice(await guess(), named(all.map(({ path }) => path)), choice),
    );
    return {
      store,
      root,
      files: all.filter(({ path }) => !unwanted.has(prefix + path)),
      seconds: (await store.commit(commit)).seconds,
      leftOut: all.map(({ path }) => prefix + path).filter((path) => unwanted.has(path)),
    };
  };
  return Promise.all([
    read(source.code, REPOSITORY, ""),
    ...source.extras.map(({ name, code }) => read(code, `${EXTRA_ADDONS}/${name}`, `${name}:`)),
  ]);
}

/** Applies what branchyard.toml says to the guess. A pattern that names a folder covers all that is in it. */
export function withChoice(guessed: string[], all: string[], { keep, leave_out }: ProjectSettings["export"]): string[] {
  const matches = (patterns: string[], path: string): boolean =>
    patterns.some((pattern) => matchesGlob(pattern, path) || matchesGlob(`${pattern}/**`, path));
  return [...guessed, ...all.filter((path) => matches(leave_out, path))].filter((path) => !matches(keep, path));
}

export function fileEntry(path: string, content: Buffer | string, mode = 0o644): TarEntry {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  async function* read(): AsyncGenerator<Buffer> {
    yield bytes;
  }
  return { path: path.slice(1), size: bytes.length, mode, mtime: FIXED_TIME, read };
}

export function linkEntry(path: string, target: string): TarEntry {
  return { ...fileEntry(path, "", 0o777), type: "SymbolicLink", linkpath: target };
}

/** The repositories' files and `more`, each after its folders. */
export async function* entriesOf(
  contents: Contents[],
  more: TarEntry[],
  signal: AbortSignal,
): AsyncGenerator<TarEntry> {
  const folders = new Set<string>();
  function* foldersTo(path: string): Generator<TarEntry> {
    const folder = posix.dirname(path);
    if (folders.has(folder) || !`${folder}/`.startsWith(`${PROJECT}/`)) return;
    folders.add(folder);
    yield* foldersTo(folder);
    yield { ...fileEntry(`${folder}/`, "", 0o755), type: "Directory" };
  }
  async function* all(): AsyncGenerator<TarEntry> {
    for (const repository of contents) {
      for (let at = 0; at < repository.files.length; at += READ_AHEAD) {
        signal.throwIfAborted();
        yield* await Promise.all(repository.files.slice(at, at + READ_AHEAD).map((file) => entryOf(repository, file)));
      }
    }
    yield* more;
  }
  for await (const entry of all()) {
    yield* foldersTo(`/${entry.path}`);
    yield entry;
  }
}

async function entryOf({ store, root, seconds }: Contents, { path, id, kind }: TreeFile): Promise<TarEntry> {
  const content = await store.objects.read(id);
  if (kind === "symlink") return linkEntry(`${root}/${path}`, inExport(String(content)));
  // Odoo compiles its assets again only when their times change. So a time follows the commit and the file's content.
  const mtime = new Date((Math.max(seconds, YEAR_2001) - Number.parseInt(id.slice(0, 3), 16)) * 1000);
  return { ...fileEntry(`${root}/${path}`, content, kind === "program" ? 0o755 : 0o644), mtime };
}
