import * as z from "zod";
import { isSameSecret } from "../../support/ids.ts";
import {
  commitId,
  displayText,
  type Forge,
  forgeTime,
  type PullRequest,
  pushEvent,
  readRepository,
  refName,
  webLink,
} from "./forge.ts";
import { hasStandardSignature } from "./signatures.ts";

// A merge request is locked for the moment in which it is being merged.
const STATES = { opened: "open", locked: "open", closed: "closed", merged: "merged" } as const;
const STATUSES = {
  waiting: "pending",
  running: "running",
  success: "success",
  failure: "failed",
  cancelled: "canceled",
} as const;

/** The fields that webhooks and the API have in common. */
const mergeRequest = z.object({
  iid: z.int().positive(),
  state: z.enum(["opened", "locked", "closed", "merged"]),
  title: displayText,
  source_branch: refName,
  target_branch: refName,
  source_project_id: z.number().nullish(),
  target_project_id: z.number(),
  updated_at: forgeTime,
});
const account = z.object({ username: displayText }).nullish();

function toPull(
  given: z.output<typeof mergeRequest>,
  rest: Pick<PullRequest, "commit" | "url" | "author">,
): PullRequest {
  return {
    number: given.iid,
    state: STATES[given.state],
    title: given.title ?? "",
    branch: given.source_branch,
    targetBranch: given.target_branch,
    fork: given.source_project_id !== given.target_project_id,
    updatedAt: given.updated_at,
    ...rest,
  };
}

const mergeRequestEvent = z.object({
  user: account,
  object_attributes: mergeRequest.extend({
    action: z.string().nullish(),
    url: webLink,
    last_commit: z.object({ id: commitId }),
  }),
});

const projectPath = (project: number | string): string => `/projects/${encodeURIComponent(project)}`;

export const gitlab: Forge = {
  isSigned: (request, secret) =>
    isSameSecret(request.header("x-gitlab-token"), secret) || hasStandardSignature(request, secret),
  // X-Gitlab-Event-UUID will not do: events that one action sets off may share it.
  deliveryId: ({ header }) => header("webhook-id") ?? header("idempotency-key"),
  repositoryIn: (payload) => readRepository((payload as { project?: unknown } | null)?.project),
  event({ header }, payload) {
    const name = header("x-gitlab-event");
    if (name === "Push Hook" || name === "Tag Push Hook")
      return pushEvent(payload, (payload as { user_username?: unknown }).user_username);
    if (name !== "Merge Request Hook") return undefined;
    const { user, object_attributes: given } = mergeRequestEvent.parse(payload);
    // `user` is whoever acted, which is the author only at the opening.
    const author = (given.action === "open" && user?.username) || null;
    const pull = toPull(given, { commit: given.last_commit.id, url: given.url, author });
    return { kind: "pull", pull, reopened: given.action === "reopen" };
  },
  pullRef: (number) => `refs/merge-requests/${number}/head`,
  apiRoot: (origin) => `${origin}/api/v4`,
  authorization: (token) => ({ "PRIVATE-TOKEN": token }),
  repositoryPath: projectPath,
  openPullsPath: (project, page) => `${projectPath(project)}/merge_requests?state=opened&per_page=50&page=${page}`,
  pullPath: (project, number) => `${projectPath(project)}/merge_requests/${number}`,
  pull: mergeRequest
    .extend({ sha: commitId, web_url: webLink, author: account })
    .transform((given) =>
      toPull(given, { commit: given.sha, url: given.web_url, author: given.author?.username ?? null }),
    ),
  statusRequest: (project, { commit, context, state, description, url, pipeline }) => ({
    path: `${projectPath(project)}/statuses/${commit}`,
    body: { state: STATUSES[state], name: context, description, target_url: url, pipeline_id: pipeline },
  }),
};
