import type { DeploymentRecord } from "../../core/environments/deploy/deployments.ts";
import type { JobRecord } from "../../core/jobs/job-queue.ts";
import { environmentSubject } from "../../core/jobs/subjects.ts";
import { Locks } from "../../support/async.ts";
import type { ErrorCode } from "../../support/errors.ts";
import type { Services } from "../../tools/services.ts";
import type { WatchState } from "./protocol.ts";

const SEARCHED_DEPLOYMENTS = 10;
const LOCATION = /^(\S[^:\n]*:\d+|\S+\/\S+\.\w+): /m;
/** These say nothing about the code. */
const NOT_ATTEMPTED: (ErrorCode | undefined)[] = ["CancelledError", "ForbiddenError", "ApprovalRequiredError"];

interface Watch {
  commands: number;
  state: WatchState;
  unsubscribe(): void;
}

const keyOf = (team: string, name: string): string => `${team}/${name}`;

/** Knows which environments have a `--watch` command attached, and what was last applied to them. */
export class Watches {
  private readonly watches = new Map<string, Watch>();
  private readonly listeners = new Set<{ key: string; onChange(): void }>();
  private readonly updates = new Locks();

  /** Undefined while nobody watches. */
  stateOf(team: string, name: string): WatchState | undefined {
    return this.watches.get(keyOf(team, name))?.state;
  }

  /** Listeners outlast a watch, so that open tabs follow the next one. Returns the way to stop listening. */
  subscribe(team: string, name: string, onChange: () => void): () => void {
    const listener = { key: keyOf(team, name), onChange };
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** The environment counts as watched until the returned function is called. */
  async attach(team: string, name: string, services: Services): Promise<() => void> {
    const key = keyOf(team, name);
    const version = await readVersion(services, name);
    const watch: Watch = this.watches.get(key) ?? {
      commands: 0,
      state: { version: version ?? "" },
      unsubscribe: services.jobs.events.subscribe(({ type, data }) => {
        const job = data as JobRecord;
        if (type !== "job" || job.subject !== environmentSubject(name) || !job.finished_at) return;
        void this.updates.hold(key, async () => {
          watch.state = stateAfter(job, watch.state, await readVersion(services, name).catch(() => undefined));
          this.announce(key);
        });
      }),
    };
    watch.commands++;
    this.watches.set(key, watch);
    this.announce(key);
    return () => {
      if (--watch.commands > 0) return;
      watch.unsubscribe();
      this.watches.delete(key);
      this.announce(key);
    };
  }

  private announce(key: string): void {
    for (const listener of this.listeners) if (listener.key === key) listener.onChange();
  }
}

/** It comes from the stored history, so it means the same after a restart of the service. */
async function readVersion({ environments }: Services, name: string): Promise<string | undefined> {
  const recent = await environments.deployments.list(await environments.store.require(name), SEARCHED_DEPLOYMENTS);
  return recent.find(changedSomething)?.finishedAt;
}

function changedSomething({ status, plan }: DeploymentRecord): boolean {
  return status === "succeeded" && plan?.action !== "none";
}

/** A pull that finds the files as they were records no deployment, so the outcome is taken from the job. */
function stateAfter(job: JobRecord, before: WatchState, version = before.version): WatchState {
  const isApply = job.tool === "pull_and_apply" && !job.dry_run && !NOT_ATTEMPTED.includes(job.code);
  if (isApply && job.error !== undefined) {
    const failure = { id: job.id, location: LOCATION.exec(job.error)?.[1], message: job.error };
    return { version, lastApply: "failed", failure };
  }
  return isApply || version !== before.version ? { version, lastApply: "succeeded" } : before;
}
