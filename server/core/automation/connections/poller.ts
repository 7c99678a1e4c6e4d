import type { PullRequest } from "../../../drivers/forges/forge.ts";
import { FORGES } from "../../../drivers/forges/forges.ts";
import { GitError } from "../../../support/errors.ts";
import { errorText } from "../../../support/redact.ts";
import { fromNow } from "../../../support/time.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { BackgroundTasks } from "../background-tasks.ts";
import type { PreviewReconciler } from "../previews/reconciler.ts";
import type { PreviewTracker } from "../previews/tracker.ts";
import type { TriggerEvent } from "../rules/rule.ts";
import type { Connection, Connections } from "./connections.ts";
import type { Delivery, Inbox } from "./inbox.ts";
import { isBranchOrTag, type Refs, refEvents } from "./ref-changes.ts";
import type { RepositoryRenames } from "./repository-renames.ts";

/** How soon a failed poll is repeated when polling is otherwise off. */
const RETRY_SECONDS = 60;

interface Deps {
  connections: Connections;
  renames: RepositoryRenames;
  inbox: Inbox;
  tracker: PreviewTracker;
  reconciler: PreviewReconciler;
  gitCache: GitCache;
  background: BackgroundTasks;
  trigger(cause: TriggerEvent): Promise<void>;
}

type Pushers = Map<string, string | null>;

const keyOf = (id: string): string => `poll:${id}`;

/**
 * Learns a repository's state: from its webhooks, its forge's API and Git, in that order and never two at once.
 * Only Git says where a branch is, so pushes may be announced twice, out of order or not at all. Nothing is recorded
 * until Git has been asked, as forges tell of a renamed branch by saying that the old one was deleted.
 */
export class Poller {
  private readonly polledSinceStart = new Set<string>();

  constructor(private readonly deps: Deps) {}

  poll(id: string): Promise<void> {
    return this.deps.background.run(keyOf(id), () => this.refresh(id));
  }

  start(id: string): void {
    this.deps.background.start(keyOf(id), () => this.refresh(id));
  }

  async startDue(): Promise<void> {
    const { connections, inbox, background } = this.deps;
    const withDeliveries = await inbox.connectionsWithPending();
    for (const connection of await connections.list()) {
      const { id, polledAt, pollError } = connection;
      const seconds = connections.pollSecondsOf(connection) || (pollError ? RETRY_SECONDS : Number.POSITIVE_INFINITY);
      const isDue = !this.polledSinceStart.has(id) || Date.now() >= Date.parse(polledAt ?? "") + seconds * 1000;
      if ((isDue || withDeliveries.includes(id)) && !background.isBusy(keyOf(id))) this.start(id);
    }
  }

  private async refresh(id: string): Promise<void> {
    const { connections, inbox, tracker, reconciler } = this.deps;
    const errors: string[] = [];
    const note = (error: unknown): undefined => void errors.push(errorText(error));
    const stored = await connections.get(id);
    if (!stored) return;
    const deliveries = await inbox.pending(id);
    const { connection = stored, pulls } = (await this.queryForge(stored).catch(note)) ?? {};
    const refs = await this.listRefs(connection).catch(note);

    if (refs) await tracker.recordRenames(connection, refs);
    const pushers = await this.recordDeliveries(connection, deliveries, refs);
    if (pulls) await this.recordPulls(connection, pulls, refs).catch(note);
    if (refs) await this.recordRefs(connection, refs, pushers).catch(note);
    if (refs && !pulls) await tracker.findMerged(connection, refs).catch(note);
    await connections.update(id, () => ({ polledAt: fromNow(), pollError: errors.join("\n") || undefined }));
    this.polledSinceStart.add(id);
    await reconciler.startAll();
  }

  /** Undefined without a token. The connection that it returns has the repository's present address. */
  private async queryForge(stored: Connection): Promise<{ connection: Connection; pulls: PullRequest[] } | undefined> {
    const { connections, renames, tracker } = this.deps;
    const repository = await connections.apiOf(stored)?.repository(stored.onForge?.id);
    const connection = repository ? await renames.follow(stored, repository) : stored;
    const api = connections.apiOf(connection);
    if (!api) return undefined;
    const pulls = await api.openPulls();
    // Missing from a list that is read page by page proves nothing, so each is asked for.
    for (const known of await tracker.openPulls(connection)) {
      if (pulls.some(({ number }) => number === known.number)) continue;
      pulls.push((await api.pull(known.number)) ?? { ...known, state: "closed" });
    }
    return { connection, pulls };
  }

  private async listRefs({ repoUrl }: Connection): Promise<Refs> {
    // Every forge's, as the first webhook may only now have shown which one this is.
    const pullRefs = new Set(Object.values(FORGES).map((forge) => forge.pullRef("*")));
    const refs = await this.deps.gitCache.refs(repoUrl, ["HEAD", "refs/heads/*", "refs/tags/*", ...pullRefs]);
    // A server in the middle of a restore answers like this, and no forge lets the last branch be deleted.
    if ([...refs.keys()].some((ref) => ref.startsWith("refs/heads/"))) return refs;
    throw new GitError(`${repoUrl} lists no branch, so nothing was changed. Push one.`);
  }

  /** Returns who pushed to each ref. */
  private async recordDeliveries(
    connection: Connection,
    deliveries: Delivery[],
    refs: Refs | undefined,
  ): Promise<Pushers> {
    const { inbox, tracker } = this.deps;
    const pushers: Pushers = new Map();
    for (const delivery of deliveries) {
      const { event } = delivery;
      // Without Git, a deletion cannot be told from a rename. The next listing shows which it was.
      if (refs || event.kind !== "delete") await tracker.recordEvent(connection, event, refs);
      if (event.kind === "push") pushers.set(event.ref, event.actor);
      await inbox.markHandled(delivery);
    }
    if (deliveries.length > 0) await inbox.deleteOld(connection.id);
    return pushers;
  }

  private async recordPulls(connection: Connection, pulls: PullRequest[], refs: Refs | undefined): Promise<void> {
    const { tracker, connections } = this.deps;
    for (const pull of pulls)
      await tracker.recordPull(connection, pull, {
        winsTie: pull.state === "open",
        quiet: !connection.knowsPulls,
        refs,
      });
    await connections.update(connection.id, () => ({ knowsPulls: true }));
  }

  private async recordRefs(connection: Connection, refs: Refs, pushers: Pushers): Promise<void> {
    const { tracker, connections, trigger } = this.deps;
    const causes = refEvents(connection, refs, pushers);
    for (const cause of causes) await trigger(cause);
    const revision = (connection.seen?.revision ?? 0) + (causes.length > 0 ? 1 : 0);
    const current = Object.fromEntries([...refs].filter(([ref]) => isBranchOrTag(ref)));
    await connections.update(connection.id, () => ({ seen: { refs: current, revision } }));
    await tracker.recordRefs(connection, refs);
  }
}
