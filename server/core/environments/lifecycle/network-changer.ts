import { STOP_GRACE_SECONDS } from "../../../drivers/odoo/odoo-container.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { LimitError } from "../../../support/errors.ts";
import { MAX_ALLOWED_HOSTS } from "../../../support/host-rules.ts";
import { withChanges } from "../../../support/with-changes.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { Job } from "../../jobs/job.ts";
import type { CallsInFlight } from "../deploy/calls-in-flight.ts";
import type { Environment } from "../state/environment.ts";
import { approveWidening, type NetworkPolicy, networkNotes, type RequireApproval } from "../state/network-policy.ts";
import type { EnvironmentRecord } from "../state/record.ts";

interface Deps {
  calls: CallsInFlight;
  gitCache: GitCache;
}

/** Changes what an environment may reach. That is no part of a release, so no rollback or restore changes it back. */
export class NetworkChanger {
  constructor(private readonly deps: Deps) {}

  /** A change of hosts applies at once. A change of mode leaves the environment stopped, and returns true. */
  async change(
    environment: Environment,
    changes: NetworkPolicy,
    requireApproval: RequireApproval,
    job: Job,
  ): Promise<boolean> {
    const { instance, record, name } = environment;
    const { network, allowHosts = [] } = withChanges<NetworkPolicy>(record, changes);
    if (allowHosts.length > MAX_ALLOWED_HOSTS)
      throw new LimitError(`An environment may allow ${MAX_ALLOWED_HOSTS} hosts. Use a pattern such as *.example.com.`);
    await approveWidening(`"${name}"`, record, { network, allowHosts }, requireApproval);
    const isSealed = network === "sealed";
    const switchesMode = isSealed !== environment.isSealed;
    if (switchesMode) {
      // If this fails, the environment is as it was.
      if (isSealed) await instance.network.requireSealing(job);
      await this.deps.calls.drain(name);
      // A container that stayed could be started by hand, in the old network.
      await job.step("Stop Odoo", () => instance.stopAll(STOP_GRACE_SECONDS).then(() => instance.removeContainers()));
    } else if (isSealed) {
      await instance.network.allow(allowHosts);
    }
    const policy = { network, allowHosts: [...new Set(allowHosts)] };
    await environment.save({ ...policy, notes: await this.notesAfter(environment.record, policy) });
    if (!isSealed && changes.allowHosts?.length) job.warn(HOSTS_WHILE_OPEN);
    return switchesMode;
  }

  /** Leaves out the notes that ask for what the policy grants. */
  private async notesAfter(record: EnvironmentRecord, policy: NetworkPolicy): Promise<string[] | undefined> {
    const asked = await readProjectSettings(await this.deps.gitCache.tree(record.release.code));
    const [before, after] = [networkNotes(record, asked), networkNotes({ ...record, ...policy }, asked)];
    return record.notes?.filter((note) => after.includes(note) || !before.includes(note));
  }
}

export const HOSTS_WHILE_OPEN =
  "The network is open, so allow_hosts has no effect until you pass network=sealed (--network sealed).";
