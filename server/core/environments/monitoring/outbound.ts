import type { Attempt } from "../../../drivers/helper/catcher.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { isAllowed, type NetworkMode } from "../../../support/host-rules.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";
import { notAllowed } from "../state/network-policy.ts";

export interface OutboundAttempt extends Attempt {
  /** Whether it would get through now. */
  allowed: boolean;
}

export interface OutboundView {
  env_name: string;
  network: NetworkMode;
  allow_hosts: string[];
  /** Hosts that branchyard.toml asks for, and that nobody has allowed yet. */
  requested_hosts: string[];
  /** Latest first. Attempts are recorded only while the network is sealed. */
  outbound: OutboundAttempt[];
}

/** What a sealed environment tried to reach. */
export class Outbound {
  constructor(private readonly deps: { gitCache: GitCache; environments: EnvironmentStore }) {}

  async describe(environment: Environment): Promise<OutboundView> {
    const { name, record, isSealed } = environment;
    const asked = await readProjectSettings(await this.deps.gitCache.tree(record.release.code));
    return {
      env_name: name,
      network: record.network ?? "open",
      allow_hosts: record.allowHosts ?? [],
      requested_hosts: isSealed ? notAllowed(record, asked.allow_hosts) : [],
      outbound: await this.attempts(environment),
    };
  }

  /** Adds the calls that were blocked during the work to the job's warnings, as only Python's errors explain them. */
  async warnOfBlocked<T>(name: string, job: Job, work: () => Promise<T>): Promise<T> {
    const since = new Date();
    try {
      return await work();
    } finally {
      // The work may have made the environment, or sealed it.
      const environment = await this.deps.environments.find(name).catch(() => undefined);
      if (environment?.isSealed) await environment.instance.network.warnOfBlocked(since, job);
    }
  }

  private async attempts({ instance, isSealed, record: { allowHosts = [] } }: Environment): Promise<OutboundAttempt[]> {
    const attempts = await instance.network.attempts();
    const anyPort = allowHosts.map((host) => host.replace(/:\d+$/, ""));
    return attempts.map((attempt) => ({
      ...attempt,
      allowed:
        !isSealed || isAllowed(attempt.port ? allowHosts : anyPort, { host: attempt.host, port: attempt.port ?? 0 }),
    }));
  }
}
