import type { ForgeApi } from "../../../drivers/forges/forge-api.ts";
import { FORGES } from "../../../drivers/forges/forges.ts";
import { BranchyardError } from "../../../support/errors.ts";
import { errorText } from "../../../support/redact.ts";
import { fromNow } from "../../../support/time.ts";
import type { Repositories } from "../../sources/repositories.ts";
import type { Background } from "../background.ts";
import type { Reconciler } from "../previews/reconciler.ts";
import type { Tracker } from "../previews/tracker.ts";
import type { Cause } from "../rules/rule.ts";
import type { Connection, Connections } from "./connections.ts";
import type { Inbox } from "./inbox.ts";
import { isBranchOrTag, refCauses } from "./ref-changes.ts";

/** How soon a failed poll is repeated when polling is otherwise off. */
const RETRY_SECONDS = 60;

interface Needs {
  connections: Connections;
  inbox: Inbox;
  tracker: Tracker;
  reconciler: Reconciler;
  repositories: Repositories;
  background: Background;
  trigger(cause: Cause): Promise<void>;
}

const keyOf = (id: string): string => `poll:${id}`;

/**
 * Learns a repository's state: from its webhooks, its forge's API and Git, in that order and never two at once.
 * Only Git says where a branch is, so pushes may be announced twice, out of order or not at all.
 */
export class Poller {
  private readonly polledSinceStart = new Set<string>();

  constructor(private readonly needs: Needs) {}

  poll(id: string): Promise<void> {
    return this.needs.background.run(keyOf(id), () => this.learn(id));
  }

  start(id: string): void {
    this.needs.background.start(keyOf(id), () => this.learn(id));
  }

  async startDue(): Promise<void> {
    const { connections, inbox, background } = this.needs;
    const withMail = await inbox.connectionsWithPending();
    for (const connection of await connections.list()) {
      const { id, polledAt, pollError } = connection;
      const seconds = connections.pollSecondsOf(connection) || (pollError ? RETRY_SECONDS : Number.POSITIVE_INFINITY);
      const isDue = !this.polledSinceStart.has(id) || Date.now() >= Date.parse(polledAt ?? "") + seconds * 1000;
      if ((isDue || withMail.includes(id)) && !background.isBusy(keyOf(id))) this.start(id);
    }
  }

  private async learn(id: string): Promise<void> {
    const { connections, reconciler } = this.needs;
    const connection = await connections.get(id);
    if (!connection) return;
    const pushers = await this.readInbox(connection);
    const errors: string[] = [];
    const note = (error: unknown): void => void errors.push(errorText(error));
    const api = connections.apiOf(connection);
    if (api) await this.askForge(connection, api).catch(note);
    await this.askGit(connection, pushers, { guessMerges: !api || errors.length > 0 }).catch(note);
    await connections.update(id, () => ({ polledAt: fromNow(), pollError: errors.join("\n") || undefined }));
    this.polledSinceStart.add(id);
    await reconciler.startAll();
  }

  /** Returns who pushed to each ref. */
  private async readInbox(connection: Connection): Promise<Map<string, string | null>> {
    const { inbox, tracker } = this.needs;
    const pushers = new Map<string, string | null>();
    const deliveries = await inbox.pending(connection.id);
    for (const delivery of deliveries) {
      await tracker.noteEvent(connection, delivery.event);
      if (delivery.event.kind === "push") pushers.set(delivery.event.ref, delivery.event.actor);
      await inbox.markHandled(delivery);
    }
    if (deliveries.length > 0) await inbox.forgetOld(connection.id);
    return pushers;
  }

  private async askForge(connection: Connection, api: ForgeApi): Promise<void> {
    const { tracker, connections } = this.needs;
    const open = await api.openPulls();
    for (const pull of open) await tracker.notePull(connection, pull, { winsTie: true, quiet: !connection.knowsPulls });
    // Missing from a list that is read page by page proves nothing, so each is asked for.
    for (const known of await tracker.openPulls(connection)) {
      if (open.some(({ number }) => number === known.number)) continue;
      await tracker.notePull(connection, (await api.pull(known.number)) ?? { ...known, state: "closed" });
    }
    await connections.update(connection.id, () => ({ knowsPulls: true }));
  }

  private async askGit(
    connection: Connection,
    pushers: Map<string, string | null>,
    { guessMerges }: { guessMerges: boolean },
  ): Promise<void> {
    const { repositories, tracker, connections, trigger } = this.needs;
    const { id, repoUrl, seen, forge } = connection;
    const forks = (await tracker.openPulls(connection)).filter(({ fork }) => fork);
    const pullRefs = forks.map(({ number }) => FORGES[forge ?? "github"].pullRef(number));
    const refs = await repositories.refs(repoUrl, ["HEAD", "refs/heads/*", "refs/tags/*", ...pullRefs]);
    // A server in the middle of a restore answers like this, and no forge lets the last branch be deleted.
    if (![...refs.keys()].some((ref) => ref.startsWith("refs/heads/")))
      throw new BranchyardError("GitError", `${repoUrl} lists no branch, so nothing was changed. Push one.`);

    const causes = refCauses(connection, refs, pushers);
    for (const cause of causes) await trigger(cause);
    const revision = (seen?.revision ?? 0) + (causes.length > 0 ? 1 : 0);
    const current = Object.fromEntries([...refs].filter(([ref]) => isBranchOrTag(ref)));
    await connections.update(id, () => ({ seen: { refs: current, revision } }));
    await tracker.noteRefs(connection, refs);
    if (guessMerges) await tracker.findMerged(connection, refs);
  }
}
