import { expect, test } from "vitest";
import { Job } from "../../../server/core/jobs/job.ts";
import { LocalRepository } from "../../../server/drivers/git/local-repository.ts";
import { Repo } from "../../support/repo.ts";
import { filesOf, gitCaches } from "../../support/sources.ts";

const SRC = "odoo/custom/src";

function doodba(web: Repo, ...refs: string[]): Repo {
  const repos = `./web:\n  remotes: { oca: ${web.path} }\n  merges: [${refs.map((ref) => `oca ${ref}`)}]\n`;
  return Repo.create({ ".copier-answers.yml": "odoo_version: 19.0", [`${SRC}/repos.yaml`]: repos });
}

test("doodba's merges stay as they are served, and their commits give that tree in an empty cache", async () => {
  const web = Repo.create({ "a.txt": "a" });
  web.git("checkout", "-b", "fix");
  const fix = web.commit({ "fix.txt": "fix" });
  web.git("checkout", "main");
  const main = web.commit({ "b.txt": "b" });
  const project = doodba(web, "main", "fix");
  const { gitCache, fetch } = gitCaches();
  const { code } = await fetch(project.path);
  web.commit({ "a.txt": "moved on" });
  await fetch(project.path);

  const request = { origin: project.path, commit: project.head };
  const { parts, tree } = await gitCache.fetchExactly({ ...request, served: code.committed }, new Job());
  expect(tree).toBe(code.committed);
  expect(parts).toEqual([main, fix].map((commit) => ({ kind: "merge", path: `${SRC}/web`, url: web.path, commit })));
  const elsewhere = await gitCaches().gitCache.fetchExactly({ ...request, parts }, new Job());
  expect(elsewhere).toMatchObject({ tree, parts });
});

test("a merge that was left out is refused", async () => {
  const project = doodba(Repo.create({ "a.txt": "a" }), "main", "absent");
  const { gitCache, fetch } = gitCaches();
  const request = { origin: project.path, commit: project.head, served: (await fetch(project.path)).code.committed };
  await expect(gitCache.fetchExactly(request, new Job())).rejects.toThrow(`${SRC}/web lacks some of its merges`);
});

test("nested submodules are listed without a login, and a cached commit needs no remote", async () => {
  const { gitCache, fetch, serve } = gitCaches();
  const [inner, outer, project] = ["inner", "outer", "project"].map((name) => Repo.create({ [name]: name }));
  const server = await serve(inner);
  outer.link("inner", inner, server.url.replace("//", "//me:hunter2@"));
  project.link("vendor", outer);
  const commit = project.head;
  await fetch(project.path);
  server.down = true;
  project.git("commit", "--amend", "--message=Rewritten");
  project.git("reflog", "expire", "--expire=now", "--all");
  project.git("gc", "--prune=now");

  expect((await gitCache.fetchExactly({ origin: project.path, commit }, new Job())).parts).toEqual([
    { kind: "submodule", path: "vendor", url: outer.path, commit: outer.head },
    { kind: "submodule", path: "vendor/inner", url: server.url, commit: inner.head },
  ]);
});

test("a folder inside a repository gives its own files, with those of Git LFS", async () => {
  const repo = Repo.create({ "other.txt": "other" }).trackWithLfs("*.bin");
  const commit = repo.commit({ "odoo/logo.bin": "large" });
  const { gitCache } = gitCaches();
  const request = { origin: `${repo.path}/odoo`, root: repo.path, folder: "odoo", commit };
  expect(await filesOf(await gitCache.tree(await gitCache.fetchExactly(request, new Job())))).toEqual({
    "logo.bin": "large",
  });
});

test("a developer's submodule is read from its clone, and its edits are named", async () => {
  const project = Repo.create({ "a.txt": "a" });
  project.git("submodule", "add", Repo.create({ "code.txt": "pushed" }).path, "vendor");
  const clone = new Repo(`${project.path}/vendor`);
  clone.commit({ "code.txt": "not pushed" });
  const repository = await LocalRepository.find(project.path);
  expect(await repository.uncommitted(project.path)).toEqual([".gitmodules", "vendor"]);
  const commit = project.commit({});
  clone.write({ "code.txt": "edited", "new.txt": "untracked" });
  expect(await repository.uncommitted(project.path)).toEqual(["vendor/code.txt", "vendor/new.txt"]);

  const { gitCache } = gitCaches();
  const code = await gitCache.fetchExactly({ origin: project.path, root: project.path, commit }, new Job());
  expect(await filesOf(await gitCache.tree(code))).toMatchObject({ "vendor/code.txt": "not pushed" });
});
