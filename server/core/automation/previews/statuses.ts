import type { CommitStatus } from "../../../drivers/forges/forge.ts";
import { type PendingStatus, type Preview, statusOf } from "./preview.ts";
import type { PreviewContext } from "./previews.ts";

const PREVIEW = "branchyard/preview";
const TESTS = "branchyard/tests";

export const isPending = (state: string | undefined): boolean => state === "waiting" || state === "running";

export const summaryOf = ({ commit, state, description, url }: CommitStatus): string =>
  [commit, state, description, url].join(" ");

/** An older record has no such list, so it is derived from the last reported statuses. */
export function pendingStatusesOf({ pendingStatuses, reported = {} }: Preview): PendingStatus[] {
  return (
    pendingStatuses ??
    Object.entries(reported).flatMap(([context, summary]) => {
      const [commit = "", state] = summary.split(" ");
      return isPending(state) ? [{ commit, context }] : [];
    })
  );
}

/** What the forge should show. Errors stay out of it, as the repository may be public. */
export function wantedStatuses({ preview, connection, environment }: PreviewContext): CommitStatus[] {
  const { commit, tests, reported } = preview;
  const url = environment?.url;
  const say = (context: string, state: CommitStatus["state"], description: string, link?: string): CommitStatus[] => [
    { commit, context, state, description, url: link },
  ];
  switch (statusOf(preview, connection, environment)) {
    case "awaiting_approval":
      return say(PREVIEW, "waiting", "A maintainer must approve this commit's preview.");
    case "deploying":
      return say(PREVIEW, "running", "The preview is being built.");
    case "failed":
      return say(PREVIEW, "failure", "The preview failed. Branchyard's list of previews says why.");
    case "ready": {
      const ready = say(PREVIEW, "success", "The preview is ready.", url);
      if (!connection?.testModules.length) return ready;
      if (tests?.commit !== commit) return [...ready, ...say(TESTS, "running", "The tests are running.")];
      return [...ready, ...say(TESTS, tests.passed ? "success" : "failure", tests.summary)];
    }
    case "removed":
      // Takes back a link that no longer works.
      return reported?.[PREVIEW]?.startsWith(`${commit} success`)
        ? say(PREVIEW, "success", "The preview was removed.")
        : [];
    default:
      return [];
  }
}

/** How a status ends that nothing is working on any more: with its outcome if there was one. */
export function finalStatus({ commit, context }: PendingStatus, preview: Preview): CommitStatus {
  const { attempt, tests } = preview;
  const end = (state: CommitStatus["state"], description: string): CommitStatus => ({
    commit,
    context,
    state,
    description,
  });
  if (context === TESTS && tests?.commit === commit) return end(tests.passed ? "success" : "failure", tests.summary);
  if (context === PREVIEW && attempt?.commit === commit)
    return attempt.error ? end("failure", "The preview failed.") : end("success", "The preview was built.");
  return end(
    "cancelled",
    commit === preview.commit ? "Stopped before it finished." : "A newer commit replaced this one.",
  );
}
