import { rmSync } from "node:fs";
import { onTestFinished } from "vitest";
import type { CodeVersion } from "../../server/core/code/code-version.ts";
import { GitCache } from "../../server/core/code/git-cache.ts";
import { GitLogins } from "../../server/core/code/git-logins.ts";
import { Job } from "../../server/core/jobs/job.ts";
import { Secrets } from "../../server/drivers/home/secrets.ts";
import type { Tree } from "../../server/support/tree.ts";
import { serveGit } from "./git-server.ts";
import { memoryCollection } from "./memory-collection.ts";
import { type Repo, scratchFolder } from "./repo.ts";

export interface Fetched {
  code: CodeVersion;
  warnings: string[];
  /** The text of every file, by its path. */
  files: Record<string, string>;
}

export async function filesOf(tree: Tree, directory = ""): Promise<Record<string, string>> {
  const files: Record<string, string> = {};
  for (const { name, kind } of await tree.list(directory)) {
    const path = directory ? `${directory}/${name}` : name;
    Object.assign(files, kind === "directory" ? await filesOf(tree, path) : { [path]: String(await tree.read(path)) });
  }
  return files;
}

/** A team's Git caches, for the length of one test. */
export function gitCaches(usesOwnersKeys = true) {
  const folder = scratchFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const gitCache = new GitCache(folder, new GitLogins(memoryCollection(), new Secrets("key")), usesOwnersKeys);
  const fetch = async (url: string, previous?: Fetched): Promise<Fetched> => {
    const job = new Job();
    const code = await gitCache.fetchBranch(url, "main", job, previous?.code);
    return { code, warnings: [...job.warnings], files: await filesOf(await gitCache.tree(code)) };
  };
  /** Serves the repository over HTTP, with its token stored. */
  const serve = async (repo: Repo) => {
    const server = await serveGit(repo, "me:hunter2");
    onTestFinished(() => void server.close());
    await gitCache.registerUrl(server.url, { username: "me", password: "hunter2" });
    return server;
  };
  return { gitCache, fetch, serve };
}
