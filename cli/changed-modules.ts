import type { LocalRepository } from "../server/drivers/git/local-repository.ts";
import { tryGit } from "../server/drivers/git/plumbing.ts";
import { readManifest } from "../server/smart-pull/project/manifest.ts";
import type { Module } from "../server/smart-pull/project/modules.ts";
import { ownModules } from "../server/smart-pull/project/own-modules.ts";
import { readProject } from "../server/smart-pull/project/project.ts";
import { UsageError } from "../server/support/errors.ts";
import type { Tree } from "../server/support/tree.ts";
import type { CurrentCheckout } from "./current-checkout.ts";

/** The branches that others usually start from. */
const BASE_BRANCH = /^(main|master|develop|\d+\.0)$/;

/** The project's own modules that differ from the base, or that depend on one that does. Uncommitted edits count. */
export async function changedModules(
  { repository, branch, repoUrl }: CurrentCheckout,
  since: string | undefined,
): Promise<{ modules: string[]; base: string }> {
  const { base, commit } = await findBase(repository, branch, since);
  const modules = await repository.compare(
    [commit, undefined],
    () => undefined,
    async (before, after) => {
      const project = await readProject(after, { origin: repoUrl });
      const affected = new Set<string>();
      const dependents = new Map<string, string[]>();
      for (const module of project.modules) {
        if ((await contentId(before, module)) !== (await contentId(after, module))) affected.add(module.name);
        for (const name of (await readManifest(after, module).catch(() => undefined))?.depends ?? [])
          dependents.set(name, [...(dependents.get(name) ?? []), module.name]);
      }
      // A set also visits what is added to it meanwhile.
      for (const name of affected) for (const dependent of dependents.get(name) ?? []) affected.add(dependent);
      return (await ownModules(after, project)).map(({ name }) => name).filter((name) => affected.has(name));
    },
  );
  return { modules, base };
}

async function contentId(tree: Tree, { realPath }: Module): Promise<string> {
  return JSON.stringify(await tree.list(realPath));
}

/** Of the usual base branches, the one that the branch left last. */
async function findBase(
  repository: LocalRepository,
  branch: string | undefined,
  since: string | undefined,
): Promise<{ base: string; commit: string }> {
  const git = (...args: string[]): Promise<string | undefined> => tryGit(repository.root, args);
  const forks = await Promise.all(
    (since ? [since] : await baseCandidates(repository, branch)).map(async (base) => {
      const commit = await git("merge-base", "--end-of-options", "HEAD", base);
      return commit ? { base, commit, distance: Number(await git("rev-list", "--count", `${commit}..HEAD`)) } : [];
    }),
  );
  const [nearest] = forks.flat().sort((a, b) => a.distance - b.distance);
  if (nearest) return nearest;
  throw new UsageError(
    since
      ? `This branch has no commit in common with "${since}". Check the name, or run \`git fetch\`.`
      : "It is not clear where this branch started. Name that branch or commit with --since.",
  );
}

async function baseCandidates(repository: LocalRepository, branch: string | undefined): Promise<string[]> {
  const remote = await repository.remoteName();
  const refs = await tryGit(repository.root, [
    "for-each-ref",
    "--format=%(refname:lstrip=2)",
    "refs/heads",
    `refs/remotes/${remote}`,
  ]);
  const names = refs?.split("\n") ?? [];
  const pushed = `${remote}/${branch}`;
  if (BASE_BRANCH.test(branch ?? "")) return [names.includes(pushed) ? pushed : "HEAD"];
  return names.filter((name) => name === `${remote}/HEAD` || BASE_BRANCH.test(name.replace(`${remote}/`, "")));
}
