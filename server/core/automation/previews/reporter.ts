import type { CommitStatus } from "../../../drivers/forges/forge.ts";
import { errorText } from "../../../support/redact.ts";
import { fromNow, isPast, MINUTE_MS } from "../../../support/time.ts";
import type { Connections } from "../connections/connections.ts";
import { statusOf } from "./preview.ts";
import type { Previews, Situation } from "./previews.ts";

const PREVIEW = "branchyard/preview";
const TESTS = "branchyard/tests";
const RETRY_MS = 2 * MINUTE_MS;

/** What the forge should show. Errors stay out of it, as the repository may be public. */
function wantedStatuses({ preview, connection, environment }: Situation): CommitStatus[] {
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

/** Posts each commit status once, and again later if the forge did not take it. */
export class Reporter {
  constructor(
    private readonly previews: Previews,
    private readonly connections: Connections,
  ) {}

  async report(situation: Situation): Promise<void> {
    const { preview, connection } = situation;
    const api = connection && this.connections.apiOf(connection);
    if (!api || (preview.reportFailure && !isPast(preview.reportFailure.retryAt))) return;
    for (const status of wantedStatuses(situation)) {
      const summary = [status.commit, status.state, status.description, status.url].join(" ");
      if (preview.reported?.[status.context] === summary) continue;
      const error = await api.postStatus(status).then(() => undefined, errorText);
      await this.previews.update(preview.id, ({ reported }) =>
        error
          ? { reportFailure: { error, retryAt: fromNow(RETRY_MS) } }
          : { reportFailure: undefined, reported: { ...reported, [status.context]: summary } },
      );
      if (error) return;
    }
  }
}
