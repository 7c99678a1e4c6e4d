import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { chooseSource, environmentNameFor } from "../../../cli/create-source.ts";
import { currentCheckout } from "../../../cli/current-checkout.ts";
import { partnerModule } from "../../support/modules.ts";
import { Repo, scratchFolder } from "../../support/repo.ts";

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

function checkoutOf({ path }: Repo) {
  vi.spyOn(process, "cwd").mockReturnValue(path);
  return currentCheckout();
}

/** Says where the code comes from. The service has these templates, and its remote these branches. */
async function source(repo: Repo, { templates = [], branches = [], ...wanted } = {}) {
  const checkout = await checkoutOf(repo);
  const client = { call: async () => ({ result: { templates, branches } }) };
  const chosen = await chooseSource(client, checkout, { branch: checkout?.branch, ...wanted });
  return chosen.local_path ? `folder ${chosen.local_path}` : `commits ${chosen.repo_url}`;
}

function cloned() {
  const remote = Repo.create(partnerModule("shop", ["a"]));
  const repo = new Repo(scratchFolder());
  repo.git("clone", remote.path, ".");
  return { remote, repo };
}

test("a pushed branch comes from its remote, unless it lacks a module or the folder is asked for", async () => {
  const { remote, repo } = cloned();
  repo.write({ "shop/edit.py": "" });
  expect(await source(repo)).toBe(`commits ${remote.path}`);
  expect(await source(repo, { local: true })).toBe(`folder ${repo.path}`);
  repo.write(partnerModule("addons/new", ["b"]));
  expect(await source(repo)).toBe(`folder ${repo.path}`);
  vi.stubEnv("BRANCHYARD_URL", "https://yard.example.com");
  expect(await source(repo)).toBe(`commits ${remote.path}`);
});

test("a branch that is not pushed comes from the folder that has it checked out, or else from its commits", async () => {
  const { remote, repo } = cloned();
  const worktree = join(scratchFolder(), "other");
  repo.git("worktree", "add", "-b", "elsewhere", worktree);
  repo.git("branch", "parked");
  repo.git("switch", "--create", "mine");
  expect(await source(repo)).toBe(`folder ${repo.path}`);
  expect(await source(repo, { branches: [{ name: "mine" }] })).toBe(`commits ${remote.path}`);
  expect(await source(repo, { branch: "elsewhere" })).toBe(`folder ${worktree}`);
  expect(await source(repo, { branch: "parked" })).toBe(`commits ${repo.path}`);
  expect(await source(repo, { branch: "absent" })).toBe(`commits ${remote.path}`);
});

test("with no remote, the commits are served only if the user has set up the data, as release 0.1 needed", async () => {
  const repo = Repo.create(partnerModule("shop", ["a"]));
  const template = { template_name: "shop", repo_url: repo.path };
  expect(await source(repo)).toBe(`folder ${repo.path}`);
  expect(await source(repo, { templates: [{ ...template, automatic: true }] })).toBe(`folder ${repo.path}`);
  expect(await source(repo, { templates: [template] })).toBe(`commits ${repo.path}`);
  expect(await source(repo, { template: "shop" })).toBe(`commits ${repo.path}`);
  repo.commit({ "branchyard.toml": '\uFEFFtemplate = "shop"' });
  expect(await source(repo)).toBe(`commits ${repo.path}`);
});

test("a second project's main gets a name of its own, and keeps it", async () => {
  const repo = Repo.create({});
  const checkout = await checkoutOf(repo);
  const foreign = { env_name: "main", repo_url: "/elsewhere" };
  const name = environmentNameFor([foreign], checkout, "main");
  expect(name).toMatch(/^branchyard-\w+-main$/);
  expect(environmentNameFor([{ env_name: name, local_path: repo.path }], checkout, "main")).toBe(name);
  expect(environmentNameFor([{ ...foreign, repo_url: repo.path }], checkout, "main")).toBe("main");
});
