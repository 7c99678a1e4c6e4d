import { awaitAll, poll } from "../../support/async.ts";
import { type BranchyardError, UnavailableError } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import { BLOCKED_PORT } from "../helper/catcher.ts";
import type { NetworkContainer } from "../helper/network-container.ts";
import type { ClusterState } from "./cluster-state.ts";
import type { Execs, Target } from "./execs.ts";
import type { KubernetesNetworks } from "./networks.ts";
import type { OneOffs } from "./one-offs.ts";

const PORT = "8000";
const LISTEN = `import os, socket, time
listener = socket.socket(); listener.bind(("", ${PORT})); listener.listen(1024)
if os.fork() == 0: os.closerange(0, 3); time.sleep(3600)`;
/** Longer than the second after which a lost packet is sent again. */
const FULL_WAIT_SECONDS = 1.5;
/** Enough once policies are known to work, when all that is left to find out is whether a new pod has its own yet. */
const SHORT_WAIT_SECONDS = 0.15;
const CONNECT = `import socket, sys; socket.create_connection((sys.argv[1], ${PORT}), ${FULL_WAIT_SECONDS})`;
/** How long the cluster's network gets to take up a new pod. */
const TAKE_UP = { timeoutMs: 5000, everyMs: 100 };

export interface Enforcement {
  /** A sealed pod cannot connect to anything else. */
  sealing: boolean;
  /** A pod cannot connect to one of another team. */
  teams: boolean;
}

interface Deps {
  state: ClusterState;
  execs: Execs;
  oneOffs: OneOffs;
  networks: KubernetesNetworks;
  prefix: string;
}

/** Every cluster accepts NetworkPolicies, and only some enforce them. This finds out by trying. */
export class PolicyCheck {
  private isProven = false;

  constructor(private readonly deps: Deps) {}

  /** Starts four pods of an image that has Python. */
  async run(image: string): Promise<Enforcement> {
    const { state, execs, oneOffs, networks, prefix } = this.deps;
    const network = `${prefix}-check${randomId()}`;
    const starting = [
      oneOffs.start({ image, network }),
      oneOffs.start({ image, network }),
      oneOffs.start({ image, network }, { isSealed: true }),
      oneOffs.start({ image, network: `${network}-other` }),
    ] as const;
    try {
      const [listener, teammate, sealed, stranger] = await awaitAll(...starting, networks.ensure(network));
      await execs.exec(listener.target, ["python3", "-c", LISTEN]);
      const address = state.workload(listener.target.name)?.pod?.status?.podIP ?? "";
      const comesTo = async (connects: boolean, from: Target): Promise<boolean> => {
        const attempt = async (): Promise<true | undefined> =>
          ((await execs.exec(from, ["python3", "-c", CONNECT, address])).exitCode === 0) === connects || undefined;
        return (await poll(attempt, TAKE_UP)) ?? false;
      };
      if (!(await comesTo(true, teammate.target)))
        throw new UnavailableError("Two pods of one team cannot reach each other. Check the cluster's network.");
      const [sealing, teams] = await awaitAll(comesTo(false, sealed.target), comesTo(false, stranger.target));
      this.isProven = sealing;
      return { sealing, teams };
    } finally {
      await Promise.allSettled([...starting.map(async (each) => (await each).remove()), networks.remove(network)]);
    }
  }

  async requireSealing(image: string): Promise<void> {
    if (!this.isProven && !(await this.run(image)).sealing) throw notEnforced();
  }

  /** Tries the seal of one new pod, from the inside. A node may lack what the others have, or be slow to take it up. */
  async requireSealed(network: NetworkContainer): Promise<void> {
    let outcome: string | undefined;
    const attempt = async (): Promise<true | undefined> => {
      outcome = await network.trySeal(BLOCKED_PORT, this.isProven ? SHORT_WAIT_SECONDS : FULL_WAIT_SECONDS);
      return outcome === "sealed" || undefined;
    };
    await poll(attempt, TAKE_UP);
    // A new catcher's Service takes longer.
    if (outcome === "cut-off") await poll(attempt, { ...TAKE_UP, timeoutMs: 20_000 });
    this.isProven = outcome === "sealed";
    if (outcome === "open") throw notEnforced();
    if (outcome !== "sealed")
      throw new UnavailableError(
        "The sealed pod cannot reach the mail catcher, so Odoo was not started. Run `branchyard doctor`.",
      );
  }
}

function notEnforced(): BranchyardError {
  return new UnavailableError(
    "The network cannot be sealed, as this cluster does not enforce NetworkPolicies. Install a network plugin that does, such as Calico or Cilium. To run without a seal, pass network=open.",
  );
}
