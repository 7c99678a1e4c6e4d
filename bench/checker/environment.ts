import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import { messageOf } from "../../server/support/errors.ts";
import { findDisagreements } from "./agreement.ts";
import type { Client } from "./client.ts";
import { readCopies, readLive } from "./contents.ts";
import type { Faults } from "./faults.ts";
import type { History, Source } from "./history.ts";
import { findLosses, type Kept } from "./judge.ts";
import type { Branch } from "./project.ts";
import { reportLosses } from "./report.ts";
import { Writers } from "./writers.ts";

/** Odoo's connections need a moment to recover from a fault. */
const LASTS_FOR_MS = 3000;

export interface Deps {
  client: Client;
  faults: Faults;
}

/** It can no longer be worked on. The violation has been recorded. */
export class Unusable extends Error {}

/** One environment from its creation to its deletion, with its history. */
export class Environment {
  readonly history: History = { writes: [], restores: [] };
  /** The snapshots and backups that may be restored. */
  readonly sources: Source[] = [];
  private writers?: Writers;

  constructor(
    private readonly deps: Deps,
    readonly name: string,
    readonly branch: Branch,
  ) {}

  startWriters(view: EnvironmentView) {
    this.writers = new Writers(this.deps.client, { ...view }, this.history.writes, this.branch.runsCrons);
  }

  async stopWriters() {
    await this.writers?.stop();
  }

  /** It must serve, with code and schema in agreement, or be absent if that is allowed. */
  async check({ mayBeAbsent = false } = {}): Promise<EnvironmentView | undefined> {
    const { client } = this.deps;
    let first = { text: "", at: 0 };
    const { view, text } = await this.insist(async () => {
      const view = await this.start();
      const text = view ? (await findDisagreements(client, view, this.branch.commits.get(view.commit))).join("; ") : "";
      if (text !== first.text) first = { text, at: Date.now() };
      if (text && Date.now() - first.at < LASTS_FOR_MS) throw new Error(text);
      return { view, text };
    });
    if (text) client.journal.violation("disagreement", `${this.name}: ${text}`);
    if (view && this.writers) this.writers.target.direct_url = view.direct_url;
    return view || mayBeAbsent ? view : this.giveUp("it is gone");
  }

  read() {
    return this.insist(async () => readLive(await this.start()));
  }

  /** Judges every write so far, and returns what the snapshots and backups hold. */
  async judge(): Promise<Kept[]> {
    const { client } = this.deps;
    await this.stopWriters();
    const live = await this.read();
    const copies = await this.insist(async () => readCopies(client, await this.start()));
    reportLosses(client.journal, this.name, findLosses(this.history, live, copies));
    return copies;
  }

  /** A user starts an environment that a fault has stopped. */
  private async start() {
    const { client } = this.deps;
    const view = await client.find(this.name);
    if (!view || ["running", "degraded"].includes(view.status)) return view;
    return client.call("start_environment", { env_name: this.name });
  }

  private insist<T>(work: () => Promise<T>): Promise<T> {
    return this.deps.faults.retry(work).catch((error: unknown) => this.giveUp(messageOf(error)));
  }

  private giveUp(cause: string): never {
    this.deps.client.journal.violation("not serving", `${this.name}: ${cause}`);
    throw new Unusable(cause);
  }
}
