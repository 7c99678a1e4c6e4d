import * as z from "zod";

export const FORGE_NAMES = ["github", "gitlab", "gitea"] as const;
export type ForgeName = (typeof FORGE_NAMES)[number];

/** A fork's address is left out on purpose: its commits are fetched from the connected repository. */
export interface PullRequest {
  number: number;
  state: "open" | "closed" | "merged";
  title: string;
  url: string | null;
  author: string | null;
  branch: string;
  targetBranch: string;
  commit: string;
  fork: boolean;
  /** The time in milliseconds, by the forge's clock. */
  updatedAt: number;
}

export type ForgeEvent =
  | { kind: "pull"; pull: PullRequest; reopened: boolean }
  | { kind: "push"; ref: string; actor: string | null }
  | { kind: "delete"; ref: string; lastCommit: string | null };

/** A repository as its forge names it. The id outlasts a rename or a transfer. */
export interface ForgeRepository {
  id: number | undefined;
  addresses: string[];
}

export interface HookRequest {
  header(name: string): string | undefined;
  body: Buffer;
}

export interface CommitStatus {
  commit: string;
  context: string;
  state: "waiting" | "running" | "success" | "failure" | "cancelled";
  description: string;
  url?: string;
  /** The GitLab pipeline that holds the status which this one replaces. */
  pipeline?: number;
}

/** What differs between forges. Paths are relative to the root of the API. */
export interface Forge {
  isSigned(request: HookRequest, secret: string): boolean;
  deliveryId(request: HookRequest): string | undefined;
  /** Returns the repository that a payload is about. */
  repositoryIn(payload: unknown): ForgeRepository;
  /** Returns undefined for an event that Branchyard ignores. */
  event(request: HookRequest, payload: unknown): ForgeEvent | undefined;
  pullRef(number: number | "*"): string;
  apiRoot(origin: string): string;
  authorization(token: string): Record<string, string>;
  /** `project` is the repository's id, or its path on the forge. */
  repositoryPath(project: number | string): string;
  openPullsPath(project: string, page: number): string;
  pullPath(project: string, number: number): string;
  pull: z.ZodType<PullRequest>;
  statusRequest(project: string, status: CommitStatus): { path: string; body: object };
}

// Even a signed payload is untrusted, as its text is written by whoever opened the pull request.
export const commitId = z.string().regex(/^[0-9a-f]{40}([0-9a-f]{24})?$/);
export const refName = z.string().regex(/^[^\p{Cc}\p{Cs}]{1,300}$/u);
export const displayText = z
  .string()
  .transform((text) => text.replace(/\p{Cc}/gu, " ").slice(0, 200))
  .nullable()
  .catch(null);
export const webLink = z
  .url({ protocol: /^https?$/ })
  .nullable()
  .catch(null);
export const forgeTime = z
  .string()
  .transform((text) => Date.parse(text))
  .pipe(z.number())
  .catch(() => Date.now());

const ADDRESS_KEYS = [
  "clone_url",
  "ssh_url",
  "html_url",
  "git_http_url",
  "git_ssh_url",
  "http_url_to_repo",
  "ssh_url_to_repo",
  "web_url",
];

/** Reads a repository in any forge's payload or API. */
export function readRepository(given: unknown): ForgeRepository {
  const values = ADDRESS_KEYS.map((key) => (given as Record<string, unknown> | null | undefined)?.[key]);
  return {
    id: z.object({ id: z.int() }).safeParse(given).data?.id,
    addresses: values.filter((value) => typeof value === "string"),
  };
}

/** Gitea reports such a ref in place of a branch that does not exist. */
export const isPullRef = (name: string): boolean => /^refs\/pull\/\d+\/head$/.test(name);

const push = z.object({ ref: refName, before: commitId.nullable().catch(null), after: commitId });

/** All three forges report a deleted ref as a push to the all-zero commit. */
export function pushEvent(payload: unknown, actor: unknown): ForgeEvent {
  const { ref, before, after } = push.parse(payload);
  return /^0+$/.test(after)
    ? { kind: "delete", ref, lastCommit: before }
    : { kind: "push", ref, actor: displayText.parse(actor) };
}
