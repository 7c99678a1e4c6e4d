import type { Deployments } from "../../environments/deploy/deployments.ts";
import type { Alert } from "../../environments/monitoring/alerts.ts";
import type { Environment } from "../../environments/state/environment.ts";
import type { EnvironmentStore } from "../../environments/state/environment-store.ts";
import type { Status } from "../../environments/state/status.ts";
import type { EnvironmentViews } from "../../environments/state/views.ts";
import type { ServiceEvent } from "../../jobs/events.ts";
import type { JobRecord } from "../../jobs/job-queue.ts";
import { environmentOfSubject } from "../../jobs/subjects.ts";
import type { BackgroundTasks } from "../background-tasks.ts";
import type { EmitEvent } from "./event.ts";

const RECENT_DEPLOYMENTS = 5;
/** When these fail they leave no deployment behind. */
const CREATING_TOOLS = ["create_environment", "recreate_environment"];

interface LastState {
  status: Status;
  /** The status of each recent deployment. */
  deployments: Map<string, string>;
}

interface Deps {
  environments: EnvironmentStore;
  views: EnvironmentViews;
  deployments: Deployments;
  background: BackgroundTasks;
  emit: EmitEvent;
}

/** The service's own events only say that something changed. This finds out what, and announces it. */
export class EnvironmentWatcher {
  private seen: Map<string, LastState> | undefined;

  constructor(private readonly deps: Deps) {}

  /** No event is sent for what exists when the service starts. */
  async start(): Promise<void> {
    if (this.seen) return;
    const seen = new Map<string, LastState>();
    for (const environment of await this.deps.environments.list()) {
      if (!environment.record.creating)
        seen.set(environment.name, await this.compare(environment, undefined, async () => undefined));
    }
    this.seen = seen;
  }

  onEvent({ type, data }: ServiceEvent): void {
    const { background, emit } = this.deps;
    if (type === "environment") this.check((data as { env_name: string }).env_name);
    if (type === "alert" && "id" in data) {
      const { id, kind, env_name, message } = data as Alert;
      background.start(`alert:${id}`, () => emit("alert.raised", { kind, env_name, message }));
    }
    if (type !== "job") return;
    const { id, tool, subject, status, code, error } = data as JobRecord;
    const env_name = environmentOfSubject(subject ?? "");
    if (env_name === undefined) return;
    this.check(env_name);
    if (status !== "failed" || !CREATING_TOOLS.includes(tool)) return;
    const event = code === "CancelledError" ? "deploy.cancelled" : "deploy.failed";
    background.start(`job:${id}`, () => emit(event, { env_name, trigger: "create", error }));
  }

  private check(name: string): void {
    const { background, environments, emit } = this.deps;
    const { seen } = this;
    if (!seen) return;
    background.start(`watch:${name}`, async () => {
      const environment = await environments.find(name);
      if (environment && !environment.record.creating)
        seen.set(name, await this.compare(environment, seen.get(name), emit));
      else if (seen.delete(name)) await emit("environment.deleted", { env_name: name });
    });
  }

  private async compare(environment: Environment, before: LastState | undefined, emit: EmitEvent): Promise<LastState> {
    const { env_name, status, url, git_branch, commit } = await this.deps.views.describe(environment);
    const deployments = new Map<string, string>();
    for (const deployment of (await this.deps.deployments.list(environment, RECENT_DEPLOYMENTS)).reverse()) {
      const { instanceId, number, trigger, release, error } = deployment;
      const key = `${instanceId}/${number}`;
      const last = before?.deployments.get(key);
      const facts = { env_name, url, branch: release.branch, commit: release.code.commit, deployment: number, trigger };
      deployments.set(key, deployment.status);
      if (!last) await emit("deploy.started", facts);
      if (deployment.status !== "running" && deployment.status !== last)
        await emit(deployment.status === "failed" ? "deploy.failed" : "deploy.completed", { ...facts, error });
    }
    if (!before) await emit("environment.created", { env_name, url, branch: git_branch, commit });
    else if (before.status !== status)
      await emit("environment.status_changed", { env_name, url, status, previous_status: before.status });
    return { status, deployments };
  }
}
