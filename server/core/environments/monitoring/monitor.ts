import { MINUTE_MS } from "../../../support/time.ts";
import type { SpareDatabases } from "../../host/spare-databases.ts";
import type { EnvironmentViews } from "../state/views.ts";
import type { Alerts } from "./alerts.ts";
import type { UsageHistory } from "./usage.ts";

const WATCHED_MS = 5_000;
const UNWATCHED_MS = MINUTE_MS;
const DISK_MS = MINUTE_MS;

interface Deps {
  views: EnvironmentViews;
  usage: UsageHistory;
  alerts: Alerts;
  spares: SpareDatabases;
  freeBytes(): Promise<number>;
}

/** Samples often while someone watches, and seldom otherwise, so that an idle service costs next to nothing. */
export class Monitor {
  private watchers = 0;
  private sampledAt = 0;
  private diskCheckedAt = 0;
  private sampling: Promise<void> | undefined;

  constructor(private readonly deps: Deps) {}

  /** Returns the way to stop watching. */
  watch(): () => void {
    this.watchers++;
    return () => void this.watchers--;
  }

  /** For a timer that fires at least every five seconds. */
  async tick(): Promise<void> {
    await this.sampleIfOlderThan(this.watchers > 0 ? WATCHED_MS - 1000 : UNWATCHED_MS);
    if (Date.now() - this.diskCheckedAt < DISK_MS) return;
    this.diskCheckedAt = Date.now();
    // A full disk may keep PostgreSQL from dropping a spare, which must not hold the alert back.
    await this.deps.spares.makeRoom(0).catch(() => undefined);
    this.deps.alerts.checkFreeSpace(await this.deps.freeBytes());
  }

  /** For someone who is about to read the samples. */
  refresh(): Promise<void> {
    return this.sampleIfOlderThan(WATCHED_MS);
  }

  private async sampleIfOlderThan(ageMs: number): Promise<void> {
    if (Date.now() - this.sampledAt >= ageMs) {
      this.sampledAt = Date.now();
      this.sampling = this.deps.views
        .list()
        .then((all) => this.deps.usage.sample(all.filter(({ status }) => status !== "stopped")));
    }
    await this.sampling?.catch(() => undefined);
  }
}
