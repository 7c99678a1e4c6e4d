import { existsSync } from "node:fs";
import { appendFile, copyFile, mkdtemp, rm, stat, utimes } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { ignoreMissing, NotFoundError } from "../../support/errors.ts";
import { someOf } from "../../support/text.ts";
import type { Tree } from "../../support/tree.ts";
import { isOdooSource } from "./address.ts";
import { graft } from "./graft.ts";
import { findIgnoredCode } from "./ignored-code.ts";
import { localLfsFolder, replaceLfsPointers } from "./lfs.ts";
import { EMPTY_TREE_ID, ObjectStore } from "./object-store.ts";
import { decodePath, encodePath, runGit, splitRecords, tryGit } from "./plumbing.ts";
import { graftSubmodules } from "./submodules.ts";
import { WorkTree } from "./work-tree.ts";

// Only these files are parsed. For all others, comparing their Git LFS pointers is enough.
const PARSED_FILES = /\.(py|xml|csv|po)$/;

/** A developer's own repository. It is only ever read. */
export class LocalRepository {
  private constructor(
    readonly root: string,
    private readonly objectsPath: string,
    private readonly indexPath: string,
  ) {}

  /** Finds the repository that contains the folder, if there is one. */
  static async find(directory: string): Promise<LocalRepository | undefined> {
    const query = ["rev-parse", "--git-path", "objects", "--git-path", "index", "--is-bare-repository", "--show-cdup"];
    const output = await runGit(["-C", directory, ...query]).catch(() => undefined);
    if (!output) return undefined;
    const [objects = "", index = "", , up = ""] = String(output).split("\n");
    return new LocalRepository(resolve(directory, up), resolve(directory, objects), resolve(directory, index));
  }

  branch(): Promise<string | undefined> {
    return tryGit(this.root, ["branch", "--show-current"]);
  }

  /** The current branch's name, and those that it was renamed from and that no branch has now. */
  async branchNames(): Promise<string[]> {
    const current = await this.branch();
    if (!current) return [];
    const log = (await tryGit(this.root, ["reflog", "show", "--format=%gs", `refs/heads/${current}`, "--"])) ?? "";
    const names = [current];
    for (const [, name = ""] of log.matchAll(/^Branch: renamed refs\/heads\/(\S+) to /gm))
      if (!(await this.commitOf(`refs/heads/${name}`))) names.push(name);
    return names;
  }

  async remoteName(): Promise<string> {
    return (await tryGit(this.root, ["config", `branch.${await this.branch()}.remote`])) ?? "origin";
  }

  async remoteUrl(): Promise<string | undefined> {
    const url = await tryGit(this.root, ["remote", "get-url", "--", await this.remoteName()]);
    return url?.startsWith(".") ? resolve(this.root, url) : url;
  }

  /** The main working tree comes first. */
  async worktrees(): Promise<{ path: string; branch: string | undefined }[]> {
    const listing = (await tryGit(this.root, ["worktree", "list", "--porcelain"])) ?? "";
    return listing.split("\n\n").flatMap((entry) => {
      const path = /^worktree (.+)/.exec(entry)?.[1];
      return path ? { path, branch: /^branch refs\/heads\/(.+)/m.exec(entry)?.[1] } : [];
    });
  }

  /** The commit of a branch, a tag or any other revision. */
  commitOf(revision: string): Promise<string | undefined> {
    return tryGit(this.root, ["rev-parse", "--quiet", "--verify", "--end-of-options", `${revision}^{commit}`]);
  }

  async head(): Promise<{ commit: string; subject: string } | undefined> {
    const [commit, subject = ""] =
      (await tryGit(this.root, ["log", "-1", "--no-show-signature", "--format=%H%n%s"]))?.split("\n") ?? [];
    return commit ? { commit, subject } : undefined;
  }

  /** Reports the commits and edits made since a commit. The count is 0 if that commit was never fetched. */
  async changesSince(commit: string): Promise<{ commits: number; edited: boolean }> {
    const [count, status] = await Promise.all([
      tryGit(this.root, ["rev-list", "--count", `${commit}..HEAD`]),
      tryGit(this.root, ["--no-optional-locks", "status", "--porcelain", "--untracked-files=no"]),
    ]);
    return { commits: Number(count ?? 0), edited: status !== undefined };
  }

  /** Lists what is edited, staged or untracked under a folder and in its submodules, by its path from the root. */
  async uncommitted(directory: string): Promise<string[]> {
    const status = async (ignored: "none" | "dirty"): Promise<string[]> => {
      const options = ["--porcelain", "-z", "--no-renames", "--untracked-files=all", `--ignore-submodules=${ignored}`];
      const listing = await runGit(["-C", directory, "--no-optional-locks", "status", ...options, "--", "."]);
      return splitRecords(listing).map((record) => decodePath(record.slice("XY ".length)));
    };
    const [paths, withSubmodules] = await Promise.all([status("dirty"), status("none")]);
    const own = new Set(paths);
    for (const path of withSubmodules.filter((each) => !own.has(each))) {
      const submodule = await LocalRepository.find(join(this.root, path));
      const inside = submodule ? await submodule.uncommitted(submodule.root) : [""];
      paths.push(...inside.map((each) => join(path, each)));
    }
    return paths;
  }

  /** Lists the files that match the pattern in the working tree, and that a revision lacks. */
  async filesAddedSince(revision: string, pattern: string): Promise<string[]> {
    const lists = await Promise.all([
      tryGit(this.root, ["--no-optional-locks", "diff", "--name-only", "--diff-filter=A", revision, "--", pattern]),
      tryGit(this.root, ["ls-files", "--others", "--exclude-standard", "--", pattern]),
    ]);
    return lists.flatMap((list) => list?.split("\n") ?? []);
  }

  async isUntracked(path: string): Promise<boolean> {
    return (await tryGit(this.root, ["ls-files", "--others", "--", path])) !== undefined;
  }

  /** Lists the files under the folder that Git tracks although .gitignore names them. */
  async trackedDespiteIgnore(directory: string): Promise<string[]> {
    return splitRecords(
      await runGit(["-C", directory, "ls-files", "-z", "--cached", "--ignored", "--exclude-standard"]),
    );
  }

  /** Calls `work` with the trees of two revisions. Without the second, it uses the working tree. */
  compare<T>(
    [from, to]: [string, string | undefined],
    warn: (message: string) => void,
    work: (before: Tree, after: Tree) => Promise<T>,
  ): Promise<T> {
    return withScratchStore(async (store) => {
      const [before, after] = await Promise.all([this.read(store, from, warn), this.read(store, to, warn)]);
      const [older, newer] =
        to === undefined ? await this.withIgnoredCode(store, [before, after], warn) : [before, after];
      return work(store.tree(older), store.tree(newer));
    });
  }

  /** Without a revision, it uses the working tree. */
  withTree<T>(work: (tree: Tree) => Promise<T>, revision?: string): Promise<T> {
    return withScratchStore(async (store) => work(store.tree(await this.read(store, revision, () => undefined))));
  }

  /** Adds ignored modules to both trees. A clone is compared with its own HEAD, and others count as unchanged. */
  private async withIgnoredCode(
    store: ObjectStore,
    [before, after]: [string, string],
    warn: (message: string) => void,
  ): Promise<[string, string]> {
    const { clones, loose } = await findIgnoredCode(store, this.root, after);
    const [older, newer] = [[...loose], [...loose]];
    for (const path of clones) {
      const clone = await LocalRepository.find(join(this.root, path));
      if (clone?.root !== join(this.root, path)) continue;
      older.push([path, (await clone.head()) ? await clone.read(store, "HEAD", warn) : EMPTY_TREE_ID]);
      newer.push([path, await clone.read(store, undefined, warn)]);
    }
    if (clones.length > 0) warn(`Git ignores these clones, so each is compared with its own HEAD: ${someOf(clones)}.`);
    if (loose.length > 0)
      warn(
        `Git ignores these modules, so only a pull can tell what changed in them: ${someOf(loose.map(([path]) => path))}.`,
      );
    const encode = ([path, tree]: [string, string]): [string, string] => [encodePath(path), tree];
    return Promise.all([graft(store, before, older.map(encode)), graft(store, after, newer.map(encode))]);
  }

  private async read(
    store: ObjectStore,
    revision: string | undefined,
    warn: (message: string) => void,
  ): Promise<string> {
    await appendFile(join(store.gitDir, "objects/info/alternates"), `${this.objectsPath}\n`);
    const tree = revision === undefined ? await this.captureInto(store) : await this.treeOf(revision);
    const withFiles = await replaceLfsPointers(store, tree, [() => localLfsFolder(this.root)], PARSED_FILES);
    return graftSubmodules(store, withFiles.tree, async ({ path, commit, url = "", skipped }) => {
      const directory = join(this.root, path);
      if (isOdooSource(url) || (skipped && !existsSync(join(directory, ".git")))) return undefined;
      const submodule = existsSync(join(directory, ".git")) ? await LocalRepository.find(directory) : undefined;
      const content = await submodule
        ?.read(store, revision === undefined ? undefined : commit, warn)
        .catch(() => undefined);
      if (!content)
        warn(`Submodule ${path} lacks commit ${commit.slice(0, 8)} here. Run \`git submodule update --init\`.`);
      return content;
    });
  }

  private async treeOf(revision: string): Promise<string> {
    const args = ["rev-parse", "--quiet", "--verify", "--end-of-options", `${revision}^{tree}`];
    const tree = await tryGit(this.root, args);
    if (tree) return tree;
    throw new NotFoundError(`${this.root} has no revision "${revision}". Check the name, or run \`git fetch\`.`);
  }

  /** Starts from a copy of the repository's index, so only files that changed are read. */
  private captureInto(store: ObjectStore): Promise<string> {
    return store.withScratchIndex(async ({ GIT_INDEX_FILE: index }) => {
      // Git rereads files that are as new as the index, so the copy keeps its time.
      const original = await stat(this.indexPath).catch(ignoreMissing);
      if (original) await copyFile(this.indexPath, index).then(() => utimes(index, original.atime, original.mtime));
      return new WorkTree(store, this.root, index).capture();
    });
  }
}

/** Calls `work` with the files of a folder, which may be a working tree or no repository at all. */
export async function withFolderTree<T>(directory: string, work: (tree: Tree) => Promise<T>): Promise<T> {
  const repository = await LocalRepository.find(directory);
  if (repository?.root === directory) return repository.withTree(work);
  return withScratchStore(async (store) => {
    const tree = await store.withScratchIndex(({ GIT_INDEX_FILE: index }) =>
      new WorkTree(store, directory, index).capture(),
    );
    return work(store.tree(tree));
  });
}

async function withScratchStore<T>(work: (store: ObjectStore) => Promise<T>): Promise<T> {
  const store = await ObjectStore.open(await mkdtemp(join(tmpdir(), "branchyard-plan-")));
  try {
    return await work(store);
  } finally {
    store.objects.close();
    await rm(store.gitDir, { recursive: true, force: true, maxRetries: 3 });
  }
}
