import { posix } from "node:path";
import { memo } from "../../support/collections.ts";
import type { Tree, TreeEntry } from "../../support/tree.ts";
import type { ParseError } from "../parsers/source.ts";
import type { ServedModule } from "../project/addons.ts";
import { type ResolvedEntry, resolvePath } from "../project/files.ts";
import { type Manifest, parseManifest } from "../project/manifest.ts";
import { type Project, type ProjectContext, readProject } from "../project/project.ts";
import { tryParse } from "./limits.ts";

/** Caches files by content id, so that what two revisions have in common is read and parsed once. */
class SharedContent {
  readonly listings = new Map<string, Promise<TreeEntry[]>>();
  readonly blobs = new Map<string, Promise<Buffer | undefined>>();
  readonly parsed = new Map<unknown, Map<string, unknown>>();
}

export interface SourceFile {
  /** The path is relative to the repository, with symlinks resolved. */
  path: string;
  id: string;
  bytes: Buffer;
}

/** Reads and parses the files of one side of a diff, by module. */
export class Revision {
  readonly modules: Map<string, ServedModule>;
  private readonly files = new Map<string, Promise<SourceFile | undefined>>();

  private constructor(
    readonly tree: Tree,
    readonly project: Project,

    private readonly shared: SharedContent,
  ) {
    this.modules = new Map(project.modules.map((module) => [module.name, module]));
  }

  static of(tree: Tree, project: Project): Revision {
    return new Revision(tree, project, new SharedContent());
  }

  static async openPair(before: Tree, after: Tree, context: ProjectContext): Promise<[Revision, Revision]> {
    const shared = new SharedContent();
    const open = async (source: Tree): Promise<Revision> => {
      const tree = shareListings(source, shared);
      return new Revision(tree, await readProject(tree, context), shared);
    };
    return Promise.all([open(before), open(after)]);
  }

  /** `name` is relative to the module, whose own folder is "". */
  async entry(module: string, name: string): Promise<ResolvedEntry | undefined> {
    const root = this.modules.get(module)?.realPath;
    if (root === undefined) return undefined;
    const path = [root, name].filter(Boolean).join("/");
    if (path === "") return resolvePath(this.tree, path);
    const slash = path.lastIndexOf("/");
    const siblings = await this.tree.list(path.slice(0, Math.max(slash, 0)));
    const baseName = path.slice(slash + 1);
    const entry = siblings.find((sibling) => sibling.name === baseName);
    // A folder that can be listed has no symlink in its path, so most paths need no resolving.
    if (siblings.length > 0 && entry?.kind !== "symlink") return entry && { ...entry, path };
    return resolvePath(this.tree, path);
  }

  file(module: string, name: string): Promise<SourceFile | undefined> {
    return memo(this.files, `${module}/${name}`, async () => {
      const entry = await this.entry(module, name);
      if (entry?.kind !== "file") return undefined;
      const bytes = await memo(this.shared.blobs, entry.id, () => this.tree.read(entry.path));
      return bytes && { path: entry.path, id: entry.id, bytes };
    });
  }

  parse<Result>({ id, bytes }: SourceFile, parser: (bytes: Buffer) => Result): Result | ParseError {
    const results = memo(this.shared.parsed, parser, () => new Map());
    return memo(results, id, () => tryParse(bytes, parser)) as Result | ParseError;
  }

  manifestFile(module: string): Promise<SourceFile | undefined> {
    return this.file(module, posix.basename(this.modules.get(module)?.manifestPath ?? ""));
  }

  async manifestOrError(module: string): Promise<Manifest | ParseError | undefined> {
    const file = await this.manifestFile(module);
    return file && this.parse(file, parseManifest);
  }

  /** Returns undefined if the module is missing or its manifest cannot be read. */
  async manifest(module: string): Promise<Manifest | undefined> {
    const manifest = await this.manifestOrError(module);
    return manifest instanceof Error ? undefined : manifest;
  }
}

function shareListings(tree: Tree, { listings }: SharedContent): Tree {
  const ids = new Map<string, string>();
  const byPath = new Map<string, Promise<TreeEntry[]>>();
  const list = (directory: string): Promise<TreeEntry[]> =>
    memo(byPath, directory, async () => {
      const id = ids.get(directory);
      const entries = await (id ? memo(listings, id, () => tree.list(directory)) : tree.list(directory));
      const prefix = directory && `${directory}/`;
      for (const entry of entries) if (entry.kind === "directory") ids.set(prefix + entry.name, entry.id);
      return entries;
    });
  return { list, read: (path) => tree.read(path) };
}
