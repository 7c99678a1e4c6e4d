import { mkdir, readdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { randomId } from "../../support/ids.ts";
import type { Tree } from "../../support/tree.ts";
import { ObjectReader } from "./object-reader.ts";
import { type GitOptions, runGit } from "./plumbing.ts";

export const EMPTY_TREE_ID = "4b825dc642cb6eb9a060e54bf8d69288fbee4904";

const CONFIG = `[core]
\trepositoryformatversion = 0
\tbare = true
\thooksPath = /dev/null
\tfsmonitor = false
[gc]
\tautoDetach = false
`;
// These outrank a repository's .gitattributes: files keep their bytes, and no filter of its choosing runs.
const ATTRIBUTES = "* -text -filter -ident -working-tree-encoding !diff !merge\n";
const ALWAYS_IGNORED = "__pycache__/\n*.pyc\n";
const WITHOUT_USER_SETTINGS = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
// Equal content gives an equal commit, whenever it is made.
const FIXED_SIGNATURE = Object.fromEntries(
  ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "Branchyard"],
    [`GIT_${role}_EMAIL`, "branchyard@localhost"],
    [`GIT_${role}_DATE`, "@0 +0000"],
  ]),
);

export interface TreeFile {
  path: string;
  id: string;
  kind: "file" | "program" | "symlink";
}

/** A bare repository that only the service writes. */
export class ObjectStore {
  readonly objects: ObjectReader;

  private constructor(readonly gitDir: string) {
    this.objects = new ObjectReader(gitDir);
  }

  static async open(gitDir: string): Promise<ObjectStore> {
    for (const folder of ["objects/info", "refs", "info"]) await mkdir(join(gitDir, folder), { recursive: true });
    const files = {
      HEAD: "ref: refs/heads/none\n",
      config: CONFIG,
      "info/attributes": ATTRIBUTES,
      "info/exclude": ALWAYS_IGNORED,
    };
    await Promise.all(Object.entries(files).map(([name, text]) => writeFile(join(gitDir, name), text)));
    // Only a killed process can have left a lock.
    const refs = (await readdir(join(gitDir, "refs"), { recursive: true })).map((name) => join("refs", name));
    const locks = [...(await readdir(gitDir)), ...refs].filter((name) => name.endsWith(".lock"));
    await Promise.all(locks.map((name) => rm(join(gitDir, name), { force: true })));
    return new ObjectStore(gitDir);
  }

  run(args: string[], call: GitOptions = {}): Promise<Buffer> {
    return runGit(args, { ...call, env: { ...WITHOUT_USER_SETTINGS, GIT_DIR: this.gitDir, ...call.env } });
  }

  async line(args: string[], call?: GitOptions): Promise<string> {
    return String(await this.run(args, call)).trim();
  }

  tree(id: string): Tree {
    return this.objects.tree(id);
  }

  /** Returns a revision's object id, or undefined if the store does not have it. */
  resolve(revision: string): Promise<string | undefined> {
    return this.line(["rev-parse", "--quiet", "--verify", "--end-of-options", revision]).catch(() => undefined);
  }

  async commit(id: string): Promise<{ tree: string; subject: string; seconds: number }> {
    const text = String(await this.objects.read(id));
    const message = text.slice(text.indexOf("\n\n") + 2);
    return {
      tree: text.slice("tree ".length, text.indexOf("\n")),
      subject: message.split("\n", 1)[0]?.slice(0, 200) ?? "",
      seconds: Number(/^committer .* (\d+) [+-]\d+$/m.exec(text)?.[1] ?? 0),
    };
  }

  writeCommit(tree: string, parents: string[], message: string): Promise<string> {
    const options = parents.flatMap((parent) => ["-p", parent]);
    return this.line(["commit-tree", ...options, tree], { input: message, env: FIXED_SIGNATURE });
  }

  async setRef(ref: string, id: string): Promise<void> {
    await this.run(["update-ref", ref, id]);
  }

  /** Reads a file in Git's config format, such as .gitmodules, from a tree. */
  async settingsIn(tree: string, file: string): Promise<Map<string, string | undefined>> {
    // This avoids the ObjectReader, whose process misses object folders that are added after it starts.
    const blob = await this.resolve(`${tree}:${file}`);
    if (!blob) return new Map();
    const listing = String(await this.run(["config", "-z", "--no-includes", `--blob=${blob}`, "--list"]));
    return new Map(listing.split("\0").map((record) => record.split("\n", 2) as [string, string]));
  }

  /** Keeps objects from Git's garbage collection until their holder is released. */
  async keep(holder: string, ids: string[]): Promise<void> {
    const input = [...new Set(ids)].map((id) => `update refs/kept/${holder}/${id} ${id}\n`).join("");
    await this.run(["update-ref", "--stdin"], { input });
  }

  async release(holder: string): Promise<void> {
    const input = await this.run(["for-each-ref", "--format=delete %(refname)", `refs/kept/${holder}/`]);
    if (input.length > 0) await this.run(["update-ref", "--stdin"], { input });
  }

  /** Lists the files and symlinks of a tree, at any depth. */
  async files(tree: string): Promise<TreeFile[]> {
    const listing = String(await this.run(["ls-tree", "-r", "-z", tree]));
    return listing.split("\0").flatMap((record) => {
      const [, mode, id = "", path = ""] = /^(\d+) blob (\w+)\t(.*)$/s.exec(record) ?? [];
      return mode ? { path, id, kind: mode === "120000" ? "symlink" : mode === "100755" ? "program" : "file" } : [];
    });
  }

  /** Returns the paths of the files that differ between two trees. */
  async changedPaths(from: string, to: string): Promise<string[]> {
    const listing = await this.run(["diff-tree", "-r", "-z", "--name-only", from, to]);
    return String(listing).split("\0").filter(Boolean);
  }

  /** Returns the difference between two trees, in the form that `git apply` takes. */
  patch(from: string, to: string): Promise<Buffer> {
    return this.run(["diff-tree", "--patch", "--binary", "--no-ext-diff", "--no-textconv", from, to]);
  }

  async withScratchIndex<T>(work: (env: { GIT_INDEX_FILE: string }) => Promise<T>): Promise<T> {
    const index = join(this.gitDir, `index-${randomId()}`);
    try {
      return await work({ GIT_INDEX_FILE: index });
    } finally {
      await rm(index, { force: true });
    }
  }
}
