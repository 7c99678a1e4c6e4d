import { expect, test } from "vitest";
import { changedModules } from "../../../cli/changed-modules.ts";
import { LocalRepository } from "../../../server/drivers/git/local-repository.ts";
import { partnerModule } from "../../support/modules.ts";
import { Repo } from "../../support/repo.ts";

function project() {
  return Repo.create({
    ...partnerModule("addons/core", ["a"]),
    ...partnerModule("addons/shop", ["b"], '"depends": ["core"]'),
    ...partnerModule("addons/shop_web", ["c"], '"depends": ["shop", "website"]'),
    ...partnerModule("addons/retired", ["d"], '"depends": ["core"], "installable": False'),
    ...partnerModule("addons/apart", ["e"]),
  });
}

async function changed(repo: Repo, since?: string) {
  const repository = await LocalRepository.find(repo.path);
  return changedModules({ repository, branch: await repository?.branch(), repoUrl: repo.path }, since);
}

test("a branch's modules are those that it touches, committed or not, and all that depend on them", async () => {
  const repo = project();
  repo.git("switch", "--create", "feature");
  repo.commit({ "README.md": "Words" });
  expect(await changed(repo)).toEqual({ modules: [], base: "main" });
  repo.commit({ "addons/shop/static/new.js": "" });
  expect((await changed(repo)).modules).toEqual(["shop", "shop_web"]);
  repo.write({ "addons/core/untracked.py": "" });
  expect((await changed(repo)).modules).toEqual(["core", "shop", "shop_web"]);
});

test("the base is the nearest usual branch, and what happened there since does not count", async () => {
  const repo = project();
  repo.git("switch", "--create", "18.0");
  repo.commit({ "addons/core/ported.py": "" });
  repo.git("branch", "feature");
  repo.commit({ "addons/shop/later.py": "" });
  repo.git("switch", "feature");
  repo.commit({ "addons/apart/partner.py": null });
  expect(await changed(repo)).toEqual({ modules: ["apart"], base: "18.0" });
  expect((await changed(repo, "main")).modules).toEqual(["apart", "core", "shop", "shop_web"]);
  await expect(changed(repo, "--absent")).rejects.toThrow('no commit in common with "--absent"');
});

test("on the base branch itself, only what is not committed counts", async () => {
  const repo = project();
  repo.write({ "addons/apart/new.py": "" });
  expect(await changed(repo)).toEqual({ modules: ["apart"], base: "HEAD" });
});
