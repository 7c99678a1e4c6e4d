import { cpSync, renameSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { currentUrlOf } from "../../../server/core/automation/connections/addresses.ts";
import { ForgeApi } from "../../../server/drivers/forges/forge-api.ts";
import { FORGES, readHook } from "../../../server/drivers/forges/forges.ts";
import { FakeGitea, FakeGitHub, receiver } from "../../support/forge.ts";
import { serveGit } from "../../support/git-server.ts";
import { Repo } from "../../support/repo.ts";
import { commitTo, connected, SOON } from "./connected.ts";
import { AUTHOR, startAutomation } from "./harness.ts";

/** A private repository with a preview. Its Git server does not redirect, as after the old name is used again. */
async function beforeRename(options = {}) {
  const repo = Repo.create({ note: "main" });
  const git = await serveGit(repo, "ada:secret");
  onTestFinished(() => void git.close());
  const yard = await connected({ repo, address: git.url.replace("//", "//ada:secret@"), ...options });
  // A login for a neighbour, which must not be preferred.
  await yard.logins.save(`${git.url}-neighbour`, { username: "bob", password: "other" });
  await yard.forge.pull("opened", 1, "topic");
  await yard.become({ status: "ready" });
  await yard.poll();
  const rename = () => {
    renameSync(repo.path, `${repo.path}-new`);
    const oldPath = repo.path;
    Object.assign(repo, { path: `${oldPath}-new` });
    yard.forge.renameRepository(`${git.url}-new`);
    return oldPath;
  };
  const view = async () => yard.automation.connections.describe(await yard.automation.connections.require(git.url));
  return { ...yard, rename, view, newUrl: `${git.url}-new` };
}

test.each([
  ["Gitea's webhooks", FakeGitea, false],
  ["GitHub's webhooks", FakeGitHub, false],
  ["polling", FakeGitea, true],
])("a renamed repository is followed by %s", async (_by, Forge, withToken) => {
  const { forge, repo, repoUrl, newUrl, rename, view, poll, become, history, automation } = await beforeRename({
    Forge,
    withToken,
  });
  await automation.rules.create(
    "on-push",
    { trigger: "push", tool: "list_jobs" },
    { author: AUTHOR, checkCall() {}, settings: { repo_url: repoUrl } },
  );
  rename();
  const served_commit = commitTo(repo, "topic");
  if (withToken) await poll();
  else expect(await forge.push("refs/heads/topic")).toBe("accepted");
  await become({ status: "ready", served_commit });
  expect(await view()).toMatchObject({ repo_url: repoUrl, moved_to: newUrl, poll_error: null });
  expect(history).toEqual({ created: ["topic"], deleted: [] });
  expect(await automation.runs.newest(5)).toMatchObject([{ cause: { commit: served_commit } }]);
  if (withToken)
    await expect.poll(() => forge.statuses.at(-1), SOON).toMatchObject({ commit: served_commit, state: "success" });

  await automation.connections.set(newUrl, AUTHOR, { pollSeconds: 5 });
  expect(await automation.connections.list()).toMatchObject([{ repoUrl, pollSeconds: 5 }]);
});

test("another repository with the same secret is ignored, also when it takes the old name", async () => {
  const { forge, repo, repoUrl, newUrl, rename, view, poll, become } = await beforeRename({ withToken: false });
  const push = (repository: object) => forge.send("push", { ref: "refs/heads/main", after: repo.head, repository });
  expect(await push({ id: 2, clone_url: newUrl })).toBe("ignored");
  expect(await push({ id: 1, clone_url: "https://elsewhere.example/acme/shop" })).toBe("ignored");
  expect((await view()).moved_to).toBeNull();

  cpSync(Repo.create({ other: "" }).path, rename(), { recursive: true });
  expect(await push(forge.repository)).toBe("accepted");
  expect(await push({ id: 2, clone_url: repoUrl })).toBe("ignored");
  expect(await push({ id: 1, clone_url: repoUrl })).toBe("accepted");
  await poll();
  expect((await view()).moved_to).toBe(newUrl);
  await become({ status: "ready" });
});

test("before a forge has told the id, its redirect for Git shows the rename", async () => {
  const server = await receiver(({ url }) =>
    url.pathname.startsWith("/acme/shop") ? [301, {}, { Location: `/acme/store/info/refs${url.search}` }] : [404],
  );
  onTestFinished(() => void server.close());
  const { automation } = await startAutomation();
  const connection = await automation.connections.set(`${server.url}/acme/shop.git`, AUTHOR, {});
  const recognize = (path: string) =>
    automation.renames.recognize({ id: 1, addresses: [server.url + path] }, [connection]);
  expect(await recognize("/acme/other.git")).toEqual([]);
  expect(await recognize("/acme/store.git")).toMatchObject([{ moved: { to: `${server.url}/acme/store.git` } }]);
});

test("GitLab's transfer is read from its payload, and an SSH address stays one", async () => {
  const { automation } = await startAutomation();
  await automation.connections.set("git@example.com:acme/shop.git", AUTHOR, {});
  for (const path of ["acme/shop", "group/sub/store"]) {
    const project = {
      id: 7,
      git_http_url: `https://example.com/${path}.git`,
      git_ssh_url: `git@example.com:${path}.git`,
    };
    const repository = readHook("gitlab", { header: () => undefined, body: Buffer.from(JSON.stringify({ project })) });
    await automation.renames.recognize(repository, await automation.connections.list());
  }
  const connections = await automation.connections.list();
  const urls = ["git@example.com:acme/shop.git", "https://example.com/acme/shop", "https://example.com/acme/shop2"];
  expect(urls.map((url) => currentUrlOf(url, connections))).toEqual([
    "git@example.com:group/sub/store.git",
    "https://example.com/group/sub/store",
    "https://example.com/acme/shop2",
  ]);
});

test.each([
  ["github", "https://api.github.com/repositories/7", true],
  ["gitlab", "https://github.com/api/v4/projects/7", true],
  ["gitea", "/api/v1/repos/acme/store", true],
  ["gitea", "/user/login", false],
  ["github", "https://api.github.com.example/repositories/7", false],
] as const)("%s: the token follows a redirect to %s: %s", async (name, location, isFollowed) => {
  const asked: string[] = [];
  const api = new ForgeApi(
    FORGES[name],
    { repoUrl: "https://github.com/acme/shop", apiUrl: null },
    "T",
    async ({ url }) =>
      asked.push(url) === 1 ? { status: 301, body: "", location } : { status: 200, body: '{"id": 7}' },
  );
  expect([(await api.repository(undefined))?.id, asked.length]).toEqual(isFollowed ? [7, 2] : [undefined, 1]);
});
