import { setTimeout as sleep } from "node:timers/promises";
import { awaitAll } from "../../support/async.ts";
import { type BranchyardError, UnavailableError } from "../../support/errors.ts";
import { StoreAgent } from "../copies/store-agent.ts";
import type { KubernetesSettings } from "../home/kubernetes-settings.ts";
import type { Channel } from "../runtime/end-marks.ts";
import type { RuntimeOptions } from "../runtime/runtime.ts";
import type { FilestoreMode, ScriptOptions, Store, Stores } from "../runtime/storage.ts";
import { STORE_ROOT, storeCommand, storeFailure } from "../runtime/store-scripts.ts";
import type { ClusterClient } from "./client.ts";
import { type ClusterState, podName } from "./cluster-state.ts";
import { openDirectChannel } from "./direct-channel.ts";
import type { Execs, Target } from "./execs.ts";
import { LABELS, objectName } from "./names.ts";
import type { PodPorts } from "./pod-ports.ts";
import { waitForPod, whyUnschedulable } from "./pod-start.ts";
import { isUp, MAIN } from "./pod-state.ts";
import type { KubernetesVolumes } from "./volumes.ts";
import type { Workloads } from "./workloads.ts";

const ANSWER_WITHIN_MS = 3000;
/** An instance is chosen a store well before its pod exists. */
const CHOICE_COUNTS_MS = 30_000;

interface Deps extends Pick<RuntimeOptions, "prefix" | "pythonImage"> {
  client: ClusterClient;
  state: ClusterState;
  execs: Execs;
  ports: PodPorts;
  volumes: KubernetesVolumes;
  workloads(): Workloads;
  settings: KubernetesSettings;
  lowDiskMb: number;
}

/** A store is a ReadWriteOnce volume and a pod that mounts all of it. Its environments run beside that, and mount their parts. */
export class KubernetesStores implements Stores {
  private readonly agents = new Map<string, StoreAgent>();
  private declared: Promise<unknown> | undefined;
  private choices: { store: string; at: number }[] = [];
  private turn = 0;

  constructor(private readonly deps: Deps) {}

  /** Takes the store that runs the fewest environments, unless it is full or does not answer. */
  async choose(): Promise<string> {
    const { state, lowDiskMb } = this.deps;
    const wanted = this.wanted();
    const running = (await this.running()).filter((name) => wanted.includes(name));
    this.choices = this.choices.filter(({ at }) => Date.now() - at < CHOICE_COUNTS_MS);
    const uses = [
      ...state.all().map(({ set }) => set.metadata?.labels?.[LABELS.usesStore]),
      ...this.choices.map(({ store }) => store),
    ];
    const load = (store: string): number => uses.filter((each) => each === store).length;
    const start = this.turn++ % Math.max(running.length, 1);
    const ranked = [...running.slice(start), ...running.slice(0, start)].sort((a, b) => load(a) - load(b));
    const choice = { store: ranked[0] ?? wanted[0] ?? "", at: Date.now() };
    this.choices.push(choice);
    for (const store of ranked.length > 1 ? ranked : []) {
      const free = this.open(store)
        .run("df --output=avail --block-size=1M . | tail -n 1")
        .catch(() => "");
      if (Number(await Promise.race([free, sleep(ANSWER_WITHIN_MS, "", { ref: false })])) <= lowDiskMb) continue;
      choice.store = store;
      break;
    }
    return choice.store;
  }

  open(name = ""): Store {
    const command = (script: string, args: string[] = [], { source }: ScriptOptions = {}): string[] =>
      storeCommand(script, args, source && `${STORE_ROOT}/instances/${source.id}/files`);
    const target = (): Promise<Target> => this.target(name);
    const { execs } = this.deps;
    return {
      name,
      run: (...script) => this.agentOf(name).run(command(...script)),
      async *pipe(script, args, options) {
        yield* execs.pipe(await target(), command(script, args, options), {
          input: options?.input,
          explain: storeFailure,
        });
      },
      prepare: async () => undefined,
      release: async () => undefined,
    };
  }

  async list(): Promise<Store[]> {
    return (await this.running()).map((name) => this.open(name));
  }

  /** A pod may not mount an overlay. */
  async bestMode(): Promise<FilestoreMode> {
    return "hardlink";
  }

  /** Waits for every store, and names its node. */
  describe(): Promise<{ store: Store; node: string | undefined }[]> {
    const describe = async (name: string): Promise<{ store: Store; node: string | undefined }> => {
      await this.target(name);
      return { store: this.open(name), node: this.deps.state.pod(this.containerOf(name))?.spec?.nodeName };
    };
    return awaitAll(...this.wanted().map(describe));
  }

  claimOf(store: string): string {
    return objectName(this.containerOf(store));
  }

  agentOf(store = ""): StoreAgent {
    const agent = this.agents.get(store) ?? new StoreAgent((command) => this.startAgent(store, command));
    this.agents.set(store, agent);
    return agent;
  }

  /** Names the stores that are up. It waits only if none is. */
  async running(): Promise<string[]> {
    const { state } = this.deps;
    await this.declare();
    const up = (): string[] =>
      state.all().flatMap(({ set, pod }) => (isUp(pod, MAIN) ? (set.metadata?.labels?.[LABELS.store] ?? []) : []));
    if (up().length === 0)
      await Promise.any(this.wanted().map((name) => this.target(name))).catch(({ errors }: AggregateError) =>
        Promise.reject(errors[0]),
      );
    return up().sort();
  }

  close(): void {
    for (const agent of this.agents.values()) agent.close();
  }

  private async startAgent(store: string, command: string[]): Promise<Channel> {
    const { client, execs, ports } = this.deps;
    const target = await this.target(store);
    if (!client.isInCluster) return execs.open(target, command);
    return openDirectChannel(execs, target, command, (port) => ports.dial(target.name, port));
  }

  private wanted(): string[] {
    return Array.from({ length: this.deps.settings.stores }, (_, at) => `store-${at + 1}`);
  }

  private containerOf(store: string): string {
    return `${this.deps.prefix}-${store}`;
  }

  private async target(store: string): Promise<Target> {
    const { state, execs } = this.deps;
    const name = this.containerOf(store);
    await this.declare();
    if (!state.workload(name)) await this.declareOne(store);
    await waitForPod(this.deps, name, (pod) => {
      const reason = whyUnschedulable(pod);
      if (reason) throw noNodeError(name, reason);
      return isUp(pod, MAIN);
    });
    return execs.target(name);
  }

  private async declare(): Promise<void> {
    await this.deps.state.ensure();
    // One that cannot be updated, as on a lost node, must not keep the others from being used.
    this.declared ??= Promise.allSettled(this.wanted().map((store) => this.declareOne(store)));
    await this.declared;
  }

  private async declareOne(store: string): Promise<void> {
    const { volumes, workloads, settings, pythonImage } = this.deps;
    const name = this.containerOf(store);
    const [image] = await awaitAll(pythonImage(), volumes.ensure(name, settings.store_size));
    const mounts = [{ kind: "volume" as const, source: name, target: STORE_ROOT }];
    await workloads().declare({
      containers: [{ name, image, user: "0:0", command: ["sleep", "infinity"], mounts }],
      labels: { [LABELS.store]: store },
    });
  }
}

function noNodeError(name: string, reason: string | undefined): BranchyardError {
  return new UnavailableError(
    `The store ${podName(name)} has no node to run on: ${reason}\nIf its node was drained, what is stored there can be used again after \`kubectl uncordon\`.`,
  );
}
