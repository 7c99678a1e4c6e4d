import pLimit from "p-limit";
import { DEFAULT_TEAM, type Home } from "../../drivers/home/home.ts";
import type { Databases } from "../../drivers/postgres/databases.ts";
import type { ContainerEvent } from "../../drivers/runtime/containers.ts";
import type { Runtime } from "../../drivers/runtime/runtime.ts";
import type { ControlDatabase } from "../../drivers/store/control-database.ts";
import { asBranchyardError, type BranchyardError, isLostConnection } from "../../support/errors.ts";
import { Job } from "../jobs/job.ts";
import { ENGINE_HOST, type PostgresProvider } from "./postgres-provider.ts";
import type { ResourceNames } from "./resource-names.ts";

const RETRY_MS = 15_000;

interface Deps {
  runtime: Runtime;
  home: Home;
  names: ResourceNames;
  postgresProvider: PostgresProvider;
  databases: Databases;
  control: ControlDatabase;
  /** Runs each time all of it has come up, before any other work. */
  recover(job: Job): Promise<void>;
  onContainerEvent(event: ContainerEvent): void;
}

/** The engine, the network, PostgreSQL and the control database: brought up on demand, and again after a loss. */
export class Infrastructure {
  private readonly gateways = new Map<string, string | undefined>();
  private readonly lock = pLimit(1);
  private ready: Promise<void> | undefined;
  private retryAt = 0;
  private watching = false;
  private started = false;

  constructor(private readonly deps: Deps) {}

  /** For periodic work: brings a home that is in use back up after a loss, without hammering an engine that is down. */
  async isUp(): Promise<boolean> {
    if (!this.ready && (!this.deps.home.installation()?.engine || Date.now() < this.retryAt)) return false;
    this.retryAt = Date.now() + RETRY_MS;
    return this.ensure(new Job()).then(
      () => true,
      () => false,
    );
  }

  ensure(job: Job): Promise<void> {
    // `invalidate` can be called during a start, as when that replaces PostgreSQL's container. Two starts at once would collide.
    this.ready ??= this.lock(() => this.start(job)).catch((error: unknown) => {
      this.invalidate();
      throw error;
    });
    return this.ready;
  }

  /** A team's network, and what its containers need in order to reach the engine's host by name. */
  networkOf(team: string): { name: string; hosts: Record<string, string> } {
    const gateway = this.gateways.get(team);
    return { name: this.deps.names.network(team), hosts: gateway ? { [ENGINE_HOST]: gateway } : {} };
  }

  /** PostgreSQL is all that two teams' networks have in common. */
  async addNetwork(team: string): Promise<void> {
    const { runtime, names, postgresProvider } = this.deps;
    this.gateways.set(team, await runtime.networks.ensure(names.network(team), postgresProvider.containers));
  }

  removeNetwork(team: string): Promise<void> {
    return this.deps.runtime.networks.remove(this.deps.names.network(team));
  }

  /** A lost engine or PostgreSQL surfaces as some broken connection. This finds out which, and says so. */
  async explainFailure(error: unknown): Promise<BranchyardError> {
    const known = asBranchyardError(error);
    if (!isLostConnection(known) && known.code !== "EngineError") return known;
    this.invalidate();
    return this.deps.runtime.connect().then(() => known, asBranchyardError);
  }

  /** Makes the next piece of work check everything first. */
  private invalidate(): void {
    this.ready = undefined;
  }

  private async start(job: Job): Promise<void> {
    const { runtime, home, names, postgresProvider, databases, control } = this.deps;
    home.updateInstallation({ engine: (await runtime.connect()).address });
    await this.watch();
    this.gateways.set(DEFAULT_TEAM, await runtime.networks.ensure(names.network(DEFAULT_TEAM)));
    await postgresProvider.ensure(job);
    await databases.useCloningIfPossible(postgresProvider.dataFolder);
    await postgresProvider.ensurePooler(this.networkOf(DEFAULT_TEAM), job);
    if (!this.started) await databases.cancelAbandonedWork(names.sql);
    this.started = true;
    await control.open();
    await databases.ensureOwnerRole();
    await this.deps.recover(job);
  }

  private async watch(): Promise<void> {
    if (this.watching) return;
    await this.deps.runtime.containers.watch(
      (event) => {
        if (this.deps.postgresProvider.containers.includes(event.name) && event.action === "die") this.invalidate();
        this.deps.onContainerEvent(event);
      },
      () => {
        this.watching = false;
        this.invalidate();
      },
    );
    this.watching = true;
  }
}
