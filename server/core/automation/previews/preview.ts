import type { PullRequest } from "../../../drivers/forges/forge.ts";
import { matchesPattern } from "../../../support/patterns.ts";
import { isPast } from "../../../support/time.ts";
import type { ConnectionOptions } from "../connections/connections.ts";

export interface KnownPull extends PullRequest {
  /** Git no longer has its branch or ref, and the forge has not said what became of it. */
  abandoned?: boolean;
  /** The two commits at which it was last found not to be merged. */
  unmergedAt?: string;
}

export interface Attempt {
  commit: string;
  /** The name that the branch had. */
  branch?: string;
  at: string;
  error?: string;
  /** How many failed in a row. */
  failures: number;
  /** Set when the cause may pass without a new commit. */
  retryAt?: string;
}

/** A commit status that the forge shows as pending, until it is told how it ended. */
export interface PendingStatus {
  commit: string;
  context: string;
  pipeline?: number;
  /** Set once the forge has refused its end. */
  retryAt?: string;
}

/** What is known of one branch, or of one pull request from a fork. Its environment is made to follow this. */
export interface Preview {
  /** It outlasts a rename of the branch, as do `envName` and the environment. */
  id: string;
  connection: string;
  repoUrl: string;
  envName: string;
  branch: string;
  fork: boolean;
  pulls: KnownPull[];
  /** The newest commit. */
  commit: string;
  /** Where Git last showed its ref; null when the ref was missing. */
  tip?: string | null;
  approved?: { commit: string; by: string };
  /** It stays away until there is another commit, or its pull request is reopened. */
  dismissed?: { commit: string; reason: keyof typeof DISMISSALS };
  /** A rename of the branch closed its pull request. Until then it waits for one from the new name. */
  keptUntil?: string;
  attempt?: Attempt;
  tests?: { commit: string; passed: boolean; summary: string };
  /** The last commit status that the forge took, by context. */
  reported?: Record<string, string>;
  pendingStatuses?: PendingStatus[];
  reportFailure?: { error: string; retryAt: string };
  /** When its environment was removed. The record stays a while, so that a late event revives nothing. */
  endedAt?: string;
}

type PreviewOptions = Pick<ConnectionOptions, "pullRequests" | "branches">;

const DISMISSALS = {
  "branch-deleted": "The branch was deleted.",
  expired: "Its lifetime ran out. A push or deploy_preview brings it back.",
  "deleted-by-hand": "Its environment was deleted. A push or deploy_preview brings it back.",
};

export const isOpen = ({ state, abandoned }: KnownPull): boolean => state === "open" && !abandoned;

export function mainPull({ pulls }: Preview): KnownPull | undefined {
  return pulls.findLast(isOpen) ?? pulls.at(-1);
}

/** Why there should be no environment, or undefined when there should be one. */
export function whyUnwanted(preview: Preview, options: PreviewOptions | undefined): string | undefined {
  const { fork, tip, pulls, branch, dismissed, commit, keptUntil } = preview;
  if (!options) return "The repository was disconnected.";
  if (!fork && tip === null) return DISMISSALS["branch-deleted"];
  const forPull = options.pullRequests && (pulls.some(isOpen) || (keptUntil !== undefined && !isPast(keptUntil)));
  const forBranch = !fork && options.branches.some((pattern) => matchesPattern(pattern, branch));
  if (forPull || forBranch) return dismissed?.commit === commit ? DISMISSALS[dismissed.reason] : undefined;
  const pull = mainPull(preview);
  if (!pull || isOpen(pull)) return "The repository's settings give it no preview.";
  return `The pull request was ${pull.state === "merged" ? "merged" : "closed"}.`;
}

function awaitsApproval({ fork, approved, commit }: Preview): boolean {
  return fork && approved?.commit !== commit;
}

/** The commit to serve. A fork's is the last one that a person approved. */
export function targetOf({ fork, approved, commit }: Preview): string | undefined {
  return fork ? approved?.commit : commit;
}

function wasRenamed({ fork, attempt, branch }: Preview): boolean {
  return !fork && (attempt?.branch ?? branch) !== branch;
}

export function needsDeployment(preview: Preview): boolean {
  const target = targetOf(preview);
  return (
    target !== undefined &&
    (preview.attempt?.commit !== target || wasRenamed(preview) || isPast(preview.attempt.retryAt))
  );
}

export type PreviewStatus = "awaiting_approval" | "deploying" | "ready" | "failed" | "removing" | "kept" | "removed";

export function statusOf(
  preview: Preview,
  options: PreviewOptions | undefined,
  environment: { isProtected: boolean } | undefined,
): PreviewStatus {
  if (whyUnwanted(preview, options)) return !environment ? "removed" : environment.isProtected ? "kept" : "removing";
  if (awaitsApproval(preview)) return "awaiting_approval";
  if (preview.attempt?.commit !== preview.commit || wasRenamed(preview)) return "deploying";
  return preview.attempt.error ? "failed" : "ready";
}

/** Whether a report of a pull request is more recent than what is known. Forges count time in whole seconds. */
export function supersedes(report: PullRequest, known: PullRequest | undefined, winsTie: boolean): boolean {
  if (!known) return true;
  if (known.state === "merged") return false;
  if (report.updatedAt !== known.updatedAt) return report.updatedAt > known.updatedAt;
  return winsTie || known.state === "open" || report.state === "merged";
}
