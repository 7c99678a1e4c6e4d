import type { V1Pod } from "@kubernetes/client-node";
import { Locks } from "../../support/async.ts";
import { randomId } from "../../support/ids.ts";
import type { OneOffSpec } from "../runtime/containers.ts";
import type { ClusterClient } from "./client.ts";
import { type ClusterState, podName } from "./cluster-state.ts";
import type { Execs, Target } from "./execs.ts";
import { escapeDollars, type ResolvedImage, securityContext } from "./manifests.ts";
import { groupOf, LABELS } from "./names.ts";
import { waitForPod } from "./pod-start.ts";
import { launchCommand } from "./scripts.ts";
import type { Workloads } from "./workloads.ts";

const THIS_PROCESS = randomId();
const WAIT = ["sleep", "infinity"];

interface Deps {
  client: ClusterClient;
  state: ClusterState;
  execs: Execs;
  workloads: Workloads;
  installation: string;
  prefix: string;
  resolveImage(name: string): Promise<ResolvedImage>;
}

interface OneOff {
  target: Target;
  /** The variables that the container does not have already. */
  env?: Record<string, string>;
  /** How long a command may stay after its end, which costs nothing in a pod that is removed. */
  lingerSeconds?: number;
  remove(): Promise<void>;
}

/** Containers for one piece of work. They only wait, and the work is run in them, so that its end and output are certain. */
export class OneOffs {
  private readonly locks = new Locks();

  constructor(private readonly deps: Deps) {}

  async start(spec: Omit<OneOffSpec, "command">, { isSealed = false } = {}): Promise<OneOff> {
    const { workloads, execs, prefix } = this.deps;
    if (spec.joins) return { target: await this.join(spec.joins, spec), env: spec.env, remove: async () => undefined };
    const name = `${prefix}-once-${randomId()}`;
    const remove = (): Promise<void> => workloads.remove(name, { wait: false });
    try {
      const labels = { [LABELS.oneOff]: THIS_PROCESS };
      await workloads.ensure({ containers: [{ ...spec, name, command: WAIT }], isSealed, labels });
      return { target: await execs.target(name), lingerSeconds: 86_400, remove };
    } catch (error) {
      await remove();
      throw error;
    }
  }

  async removeAbandoned(): Promise<void> {
    const { client, installation } = this.deps;
    const selector = `${LABELS.installation}=${installation},${LABELS.oneOff},${LABELS.oneOff}!=${THIS_PROCESS}`;
    for (const resource of ["statefulsets", "secrets"] as const) await client.deleteMatching(resource, selector);
  }

  /** A running pod can only get an ephemeral container, which cannot be removed. So each image gets one, which stays. */
  private async join(name: string, spec: Pick<OneOffSpec, "image" | "user">): Promise<Target> {
    const { client, state, execs, resolveImage } = this.deps;
    const group = groupOf(name);
    const { reference: image, user } = await resolveImage(spec.image);
    const runs = (pod: V1Pod | undefined, container: string): boolean =>
      pod?.status?.ephemeralContainerStatuses?.some((each) => each.name === container && each.state?.running) ?? false;
    return this.locks.hold(group, async () => {
      await execs.target(name);
      const { pod } = state.workload(group) ?? {};
      let container = pod?.spec?.ephemeralContainers?.find(
        (each) => each.image === image && runs(pod, each.name),
      )?.name;
      if (!container) {
        const added = `joined-${randomId()}`;
        const launch = launchCommand({ container: added, user: "", startsHeld: false, volumes: [] }, WAIT);
        const ephemeralContainers = [
          { name: added, image, command: launch.map(escapeDollars), securityContext: securityContext(true) },
        ];
        await client.patch("pods", `${podName(group)}/ephemeralcontainers`, { spec: { ephemeralContainers } });
        await waitForPod(this.deps, group, (now) => runs(now, added));
        container = added;
      }
      return { name, container, user: spec.user ?? user };
    });
  }
}
