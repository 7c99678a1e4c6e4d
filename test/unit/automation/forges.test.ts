import { createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { ForgeApi } from "../../../server/drivers/forges/forge-api.ts";
import { FORGES, readHook } from "../../../server/drivers/forges/forges.ts";
import { matchRepositories } from "../../../server/drivers/forges/repository-address.ts";

const SHA = "a".repeat(40);
const request = (headers: Record<string, string>, body: object | string) => ({
  header: (name: string) => new Headers(headers).get(name) ?? undefined,
  body: Buffer.from(typeof body === "string" ? body : JSON.stringify(body)),
});
const pull = (changes: object = {}) => ({
  number: 7,
  state: "open",
  title: "Sell\u001b more",
  html_url: "javascript:void(0)",
  updated_at: "2025-01-01T10:00:00Z",
  head: { ref: "topic", sha: SHA, repo: { id: 1 } },
  base: { ref: "main", repo: { id: 1 } },
  ...changes,
});
const mergeRequest = {
  iid: 7,
  state: "merged",
  title: "Sell more",
  source_branch: "topic",
  target_branch: "main",
  source_project_id: 2,
  target_project_id: 1,
  updated_at: "2025-01-01 10:00:00 UTC",
};

describe("signatures", () => {
  // The example in GitHub's documentation.
  const secret = "It's a Secret to Everybody";
  const hex = "757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17";

  test.each([
    ["github", { "X-Hub-Signature-256": `sha256=${hex}` }],
    ["gitea", { "X-Gitea-Signature": hex }],
    ["gitlab", { "X-Gitlab-Token": secret }],
  ] as const)("%s accepts its own, and nothing else", (name, headers) => {
    const { isSigned } = FORGES[name];
    expect(isSigned(request(headers, "Hello, World!"), secret)).toBe(true);
    expect(isSigned(request(headers, "Hello, World!"), "another")).toBe(false);
    expect(isSigned(request({}, "Hello, World!"), secret)).toBe(false);
    expect(isSigned(request(headers, "Changed"), secret)).toBe(name === "gitlab");
  });

  test("GitLab's signing token covers the body and a recent time", () => {
    const key = Buffer.alloc(32, 7);
    const check = (age: number, body: string) => {
      const timestamp = String(Math.floor(Date.now() / 1000) - age);
      const signature = createHmac("sha256", key).update(`id.${timestamp}.{}`).digest("base64");
      const headers = {
        "webhook-id": "id",
        "webhook-timestamp": timestamp,
        "webhook-signature": `v1,old v1,${signature}`,
      };
      return FORGES.gitlab.isSigned(request(headers, body), `whsec_${key.toString("base64")}`);
    };
    expect([check(0, "{}"), check(0, "[]"), check(3600, "{}")]).toEqual([true, false, false]);
  });
});

describe("payloads", () => {
  const github = (event: string, body: object | string) =>
    readHook("github", request({ "X-GitHub-Event": event }, body)).event;

  test("a pull request is read from JSON or a form, without its unsafe text", () => {
    const payload = { action: "reopened", pull_request: pull() };
    const event = { reopened: true, pull: { number: 7, fork: false, commit: SHA, title: "Sell  more", url: null } };
    expect(github("pull_request", payload)).toMatchObject(event);
    expect(github("pull_request", String(new URLSearchParams({ payload: JSON.stringify(payload) })))).toMatchObject(
      event,
    );
  });

  test.each([{ id: 2 }, null, {}])("a head repository of %j counts as a fork", (repo) => {
    const pull_request = pull({ head: { ref: "main", sha: SHA, repo } });
    expect(github("pull_request", { action: "opened", pull_request })).toMatchObject({ pull: { fork: true } });
  });

  test("Gitea's merge and deletion", () => {
    const gitea = (event: string, body: object) => readHook("gitea", request({ "X-Gitea-Event": event }, body)).event;
    const pull_request = pull({ state: "closed", merged: true });
    expect(gitea("pull_request", { action: "closed", pull_request })).toMatchObject({ pull: { state: "merged" } });
    expect(gitea("delete", { ref: "topic", ref_type: "branch" })).toMatchObject({
      kind: "delete",
      ref: "refs/heads/topic",
    });
    expect(gitea("delete", { ref: "topic", ref_type: "tag" })).toBeUndefined();
  });

  test("GitLab's merge request and deletion", () => {
    const gitlab = (event: string, body: object) => readHook("gitlab", request({ "X-Gitlab-Event": event }, body));
    const project = { git_ssh_url: "git@gitlab.com:acme/shop.git" };
    const object_attributes = { ...mergeRequest, action: "merge", last_commit: { id: SHA } };
    expect(gitlab("Merge Request Hook", { project, object_attributes })).toMatchObject({
      addresses: [project.git_ssh_url],
      event: { pull: { number: 7, state: "merged", fork: true, updatedAt: Date.UTC(2025, 0, 1, 10) } },
    });
    expect(gitlab("Push Hook", { ref: "refs/heads/topic", before: SHA, after: "0".repeat(40) }).event).toEqual({
      kind: "delete",
      ref: "refs/heads/topic",
      lastCommit: SHA,
    });
  });

  test("other events are ignored, and broken ones name what is wrong", () => {
    expect(github("ping", { zen: "Keep it simple." })).toBeUndefined();
    expect(() => github("push", "{")).toThrow("is not a JSON object");
    const pull_request = pull({ head: { ref: "topic", sha: "--all" } });
    expect(() => github("pull_request", { action: "opened", pull_request })).toThrow("pull_request.head.sha");
  });
});

test("a payload finds its repository by any of its addresses", () => {
  const [shop, other] = [{ repoUrl: "git@example.com:Acme/shop.git" }, { repoUrl: "https://example.com/acme/other" }];
  for (const address of [
    "https://example.com/acme/shop",
    "https://example.com/acme/shop.git",
    "ssh://git@ssh.example.com:2222/acme/shop.git",
  ])
    expect(matchRepositories([address], [shop, other]), address).toEqual([shop]);
  expect(matchRepositories(["https://example.com/acme/third"], [shop])).toEqual([]);
  expect(matchRepositories(["https://example.com/acme/shop"], [{ repoUrl: "/srv/mirror" }])).toHaveLength(1);
});

describe("APIs", () => {
  test.each([
    ["github", "git@github.com:acme/shop.git", null, "https://api.github.com/repos/acme/shop", "failure", "Bearer T"],
    [
      "gitlab",
      "https://example.com/a/b/shop.git",
      null,
      "https://example.com/api/v4/projects/a%2Fb%2Fshop",
      "failed",
      "T",
    ],
    [
      "gitea",
      "https://example.com/git/a/shop",
      "https://example.com/git/api/v1",
      "https://example.com/git/api/v1/repos/a/shop",
      "failure",
      "token T",
    ],
  ] as const)("%s takes a commit status", async (name, repoUrl, apiUrl, project, state, login) => {
    const sent = [];
    const api = new ForgeApi(FORGES[name], { repoUrl, apiUrl }, "T", async (outgoing) => {
      sent.push(outgoing);
      return { status: 201, body: "{}" };
    });
    await api.postStatus({
      commit: SHA,
      context: "c",
      state: "failure",
      description: "d",
      url: "https://preview.example/",
    });
    expect(sent[0].url).toBe(`${project}/statuses/${SHA}`);
    expect(Object.values(sent[0].headers)).toContain(login);
    expect(JSON.parse(sent[0].body)).toMatchObject({ state, target_url: "https://preview.example/" });
  });

  test("open pull requests come from every page, and a failed answer is never an empty list", async () => {
    const list = (answer: (page: number) => [number, unknown]) =>
      new ForgeApi(FORGES.gitlab, { repoUrl: "https://example.com/a/b", apiUrl: null }, "T", async ({ url }) => {
        const [status, body] = answer(Number(new URL(url).searchParams.get("page")));
        return { status, body: JSON.stringify(body) };
      }).openPulls();
    const pulls = await list((iid) => [200, iid > 2 ? [] : [{ ...mergeRequest, iid, state: "opened", sha: SHA }]]);
    expect(pulls.map(({ number }) => number)).toEqual([1, 2]);
    await expect(list(() => [401, []])).rejects.toThrow("answered 401");
    await expect(list(() => [200, "Sign in"])).rejects.toThrow("did not answer as a forge does");
  });
});
