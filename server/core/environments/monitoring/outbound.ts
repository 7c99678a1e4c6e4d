import type { Attempt } from "../../../drivers/helper/catcher.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { formatHost, isAllowed, type NetworkMode } from "../../../support/host-rules.ts";
import { shellWord } from "../../../support/text.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";
import { allowCommand, notAllowed } from "../state/network-policy.ts";

const MAX_WARNINGS = 5;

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
  constructor(private readonly gitCache: GitCache) {}

  async describe(environment: Environment): Promise<OutboundView> {
    const { name, record, isSealed } = environment;
    const asked = await readProjectSettings(await this.gitCache.tree(record.release.code));
    return {
      env_name: name,
      network: record.network ?? "open",
      allow_hosts: record.allowHosts ?? [],
      requested_hosts: isSealed ? notAllowed(record, asked.allow_hosts) : [],
      outbound: await this.attempts(environment),
    };
  }

  /** A program other than Python only says that a name did not resolve, or that its connection was refused. */
  async explainBlocked<T>(environment: Environment, job: Job, work: () => Promise<T>): Promise<T> {
    if (!environment.isSealed) return work();
    const blocked = async (): Promise<Map<string, number>> =>
      new Map((await this.attempts(environment).catch(() => [])).map((each) => [hostOf(each), each.blocked]));
    const before = await blocked();
    const result = await work();
    const hosts = [...(await blocked())].filter(([host, count]) => count > (before.get(host) ?? 0));
    for (const [host] of hosts.slice(0, MAX_WARNINGS))
      job.warn(`${host} was blocked. To allow it, run: ${allowCommand(environment.name)} ${shellWord(host)}`);
    return result;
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

function hostOf({ host, port }: Attempt): string {
  return formatHost(host, port);
}
