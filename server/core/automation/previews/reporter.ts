import type { CommitStatus } from "../../../drivers/forges/forge.ts";
import type { ForgeApi } from "../../../drivers/forges/forge-api.ts";
import { Locks } from "../../../support/async.ts";
import { hasCode } from "../../../support/errors.ts";
import { errorText } from "../../../support/redact.ts";
import { fromNow, isPast, MINUTE_MS } from "../../../support/time.ts";
import type { Connection, Connections } from "../connections/connections.ts";
import type { PendingStatus, Preview } from "./preview.ts";
import type { PreviewContext, Previews } from "./previews.ts";
import { finalStatus, isPending, pendingStatusesOf, summaryOf, wantedStatuses } from "./statuses.ts";

const RETRY_MS = 2 * MINUTE_MS;

const isSame = (one: PendingStatus, other: PendingStatus): boolean =>
  one.commit === other.commit && one.context === other.context;
const isDue = (retryAt: string | undefined): boolean => !retryAt || isPast(retryAt);

/** Posts each commit status once, and again later if the forge did not take it. Every pending one gets an end. */
export class StatusReporter {
  private readonly lock = new Locks();

  constructor(
    private readonly previews: Previews,
    private readonly connections: Connections,
  ) {}

  report(context: PreviewContext): Promise<void> {
    const { preview } = context;
    return this.lock.hold(preview.id, async () => {
      // Read again, as it may have been disconnected while this waited.
      const connection = await this.connections.get(preview.connection);
      const api = connection && this.connections.apiOf(connection);
      if (!api || !isDue(preview.reportFailure?.retryAt)) return;
      const wanted = connection.commitStatuses === false ? [] : wantedStatuses(context);
      for (const pending of pendingStatusesOf(preview)) {
        if (isDue(pending.retryAt) && !wanted.some((status) => isSame(status, pending)))
          await this.end(api, preview, pending);
      }
      try {
        for (const status of wanted) {
          const isOpen = pendingStatusesOf(preview).some((pending) => isSame(pending, status));
          const isShown =
            preview.reported?.[status.context] === summaryOf(status) && isOpen === isPending(status.state);
          if (!isShown) await this.post(api, preview, status);
        }
      } catch (error) {
        await this.previews.update(preview.id, () => ({
          reportFailure: { error: errorText(error), retryAt: fromNow(RETRY_MS) },
        }));
      }
    });
  }

  /** The last use of a token that was just removed, or whose repository was just disconnected. */
  async endAll(connection: Connection, previews: Preview[]): Promise<void> {
    const api = this.connections.apiOf(connection);
    if (!api) return;
    for (const known of previews)
      await this.lock.hold(known.id, async () => {
        const preview = (await this.previews.get(known.id)) ?? known;
        for (const pending of pendingStatusesOf(preview)) await this.end(api, preview, pending);
      });
  }

  /** A failure here must not hold up the statuses of the newest commit. */
  private async end(api: ForgeApi, preview: Preview, pending: PendingStatus): Promise<void> {
    const status = finalStatus(pending, preview);
    // A force-push may have removed the commit.
    const isOver = await api.postStatus({ ...status, pipeline: pending.pipeline }).then(
      () => true,
      (error: unknown) => hasCode(error, "NotFoundError"),
    );
    await this.previews.update(preview.id, (current) => ({
      pendingStatuses: replaced(current, pending, isOver ? undefined : { ...pending, retryAt: fromNow(RETRY_MS) }),
      ...(isOver &&
        current.reported?.[status.context]?.startsWith(status.commit) && {
          reported: { ...current.reported, [status.context]: summaryOf(status) },
        }),
    }));
  }

  private async post(api: ForgeApi, preview: Preview, status: CommitStatus): Promise<void> {
    const { commit, context, state } = status;
    const earlier = pendingStatusesOf(preview).find((pending) => isSame(pending, status));
    // Noted first: the forge may take it though its answer is lost.
    if (isPending(state) && !earlier)
      await this.previews.update(preview.id, (current) => ({
        pendingStatuses: replaced(current, status, { commit, context }),
      }));
    // GitLab would otherwise pick the commit's newest pipeline, and leave the status running in the earlier one.
    const pipeline = await api.postStatus({ ...status, pipeline: earlier?.pipeline });
    await this.previews.update(preview.id, (current) => ({
      reportFailure: undefined,
      reported: { ...current.reported, [context]: summaryOf(status) },
      pendingStatuses: replaced(current, status, isPending(state) ? { commit, context, pipeline } : undefined),
    }));
  }
}

function replaced(preview: Preview, old: PendingStatus, next: PendingStatus | undefined): PendingStatus[] {
  return [...pendingStatusesOf(preview).filter((pending) => !isSame(pending, old)), ...(next ? [next] : [])];
}
