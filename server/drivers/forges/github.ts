import * as z from "zod";
import { isSameSecret } from "../../support/ids.ts";
import {
  commitId,
  displayText,
  type Forge,
  type ForgeEvent,
  forgeTime,
  isPullRef,
  type PullRequest,
  pushEvent,
  readRepository,
  refName,
  webLink,
} from "./forge.ts";
import { hexSignature } from "./signatures.ts";

// Gitea counts its "warning" and "skipped" as success, which a commit that was never built must not get.
const STATUSES = { waiting: "pending", running: "pending", success: "success", failure: "failure", cancelled: "error" };

const repository = z.object({ id: z.number().optional(), full_name: z.string().optional() }).nullish();

const pull = z
  .object({
    number: z.int().positive(),
    state: z.enum(["open", "closed"]),
    merged: z.boolean().nullish(),
    merged_at: z.string().nullish(),
    title: displayText,
    html_url: webLink,
    user: z.object({ login: displayText }).nullish(),
    updated_at: forgeTime,
    /** Forgejo sets this to 1 for a pull request that was pushed to refs/for/. */
    flow: z.number().nullish(),
    head: z.object({ ref: refName, label: refName.optional().catch(undefined), sha: commitId, repo: repository }),
    base: z.object({ ref: refName, repo: repository }),
  })
  .transform(({ head, base, ...given }): PullRequest => {
    const [from, to] = [head, base].map(({ repo }) => repo?.id ?? repo?.full_name);
    // Gitea gives the pull request's own ref when there is no branch. The label then names a deleted branch, and is
    // empty after a push to refs/for/, which any reader may make.
    const deletedBranch = isPullRef(head.ref) && !given.flow ? head.label : undefined;
    const hasNoBranch = isPullRef(head.ref) && (!deletedBranch || given.state === "open");
    return {
      number: given.number,
      state: given.merged || given.merged_at ? "merged" : given.state,
      title: given.title ?? "",
      url: given.html_url,
      author: given.user?.login ?? null,
      branch: deletedBranch ?? head.ref,
      targetBranch: base.ref,
      commit: head.sha,
      // A deleted fork leaves no repository behind.
      fork: from === undefined || from !== to || hasNoBranch,
      updatedAt: given.updated_at,
    };
  });

const pullEvent = z.object({ action: z.string(), pull_request: pull });
const deleteEvent = z.object({ ref: refName, ref_type: z.string() });

/** Reads an event from GitHub or Gitea, whose payloads have the same shape. */
export function readEvent(name: string | undefined, payload: unknown): ForgeEvent | undefined {
  if (name === "push") return pushEvent(payload, (payload as { sender?: { login?: unknown } } | null)?.sender?.login);
  if (name === "pull_request") {
    const { action, pull_request } = pullEvent.parse(payload);
    return { kind: "pull", pull: pull_request, reopened: action === "reopened" };
  }
  if (name !== "delete") return undefined;
  const { ref, ref_type } = deleteEvent.parse(payload);
  if (ref_type !== "branch") return undefined;
  return { kind: "delete", ref: `refs/heads/${ref.replace(/^refs\/heads\//, "")}`, lastCommit: null };
}

export const github: Forge = {
  isSigned: ({ header, body }, secret) =>
    isSameSecret(header("x-hub-signature-256"), `sha256=${hexSignature(secret, body)}`),
  deliveryId: ({ header }) => header("x-github-delivery"),
  repositoryIn: (payload) => readRepository((payload as { repository?: unknown } | null)?.repository),
  event: ({ header }, payload) => readEvent(header("x-github-event"), payload),
  pullRef: (number) => `refs/pull/${number}/head`,
  apiRoot: (origin) => (origin === "https://github.com" ? "https://api.github.com" : `${origin}/api/v3`),
  authorization: (token) => ({ Authorization: `Bearer ${token}`, Accept: "application/vnd.github+json" }),
  repositoryPath: (project) => (typeof project === "number" ? `/repositories/${project}` : `/repos/${project}`),
  openPullsPath: (project, page) => `/repos/${project}/pulls?state=open&per_page=50&page=${page}`,
  pullPath: (project, number) => `/repos/${project}/pulls/${number}`,
  pull,
  statusRequest: (project, { commit, context, state, description, url }) => ({
    path: `/repos/${project}/statuses/${commit}`,
    body: { state: STATUSES[state], context, description, target_url: url },
  }),
};
