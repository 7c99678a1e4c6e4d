import { type Attempt, CATCHER_PORTS } from "../../../drivers/helper/catcher.ts";
import {
  type BlockedCallsQuery,
  type FirewallSetup,
  NetworkContainer,
} from "../../../drivers/helper/network-container.ts";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import type { Settings } from "../../../drivers/home/settings.ts";
import { type SiteSettings, STOP_GRACE_SECONDS } from "../../../drivers/odoo/odoo-container.ts";
import type { PostgresServer } from "../../../drivers/postgres/server.ts";
import type { ContainerSpec, Containers } from "../../../drivers/runtime/runtime.ts";
import type { ServiceSettings } from "../../../smart-pull/project/service-settings.ts";
import { awaitAll } from "../../../support/async.ts";
import { PORTS } from "../../../support/container-ports.ts";
import { hasCode, messageOf, UnavailableError } from "../../../support/errors.ts";
import { parseHostRule } from "../../../support/host-rules.ts";
import type { HelperImage } from "../../host/images/helper-image.ts";
import type { ImageProvider } from "../../host/images/image-provider.ts";
import type { PostgresProvider } from "../../host/postgres-provider.ts";
import type { Job } from "../../jobs/job.ts";
import type { CatcherProvider } from "./catcher-provider.ts";
import { ServiceContainers, type ServiceView } from "./service-containers.ts";

/** What an instance may reach, and what runs beside it. */
export interface NetworkOptions {
  /** Where the catcher files its mail and its attempts. A temporary copy uses that of its environment. */
  mailbox: string;
  catchesMail: boolean;
  /** Null if the network is open. `command` allows the host that follows it, and a template build has none. */
  seal: { allowHosts: string[]; command: string | null } | null;
  services: ServiceSettings[];
}

export type NetworkSpec = Pick<ContainerSpec, "ports" | "network" | "hosts" | "joins">;
type Ports = Record<number, number>;

export interface NetworkDeps {
  containers: Containers;
  catchers: CatcherProvider;
  helperImage: HelperImage;
  imageProvider: ImageProvider;
  postgres: PostgresServer;
  postgresProvider: Pick<PostgresProvider, "forOdoo" | "budget">;
  secrets: Secrets;
  settings: Settings;
  network(): { name: string; hosts: Record<string, string> };
}

/** An instance is on its team's network by itself. If it is sealed or has services, it joins a network container. */
export class InstanceNetwork {
  readonly services: ServiceContainers;
  private readonly container: NetworkContainer;
  /** What `sealEarly` sets up, until `start` has used it. */
  private sealedEarly: Promise<string | undefined> | undefined;

  constructor(
    private readonly id: string,
    private readonly odooContainer: string,
    private readonly deps: NetworkDeps,
  ) {
    const { containers, secrets, settings } = deps;
    this.container = new NetworkContainer(containers, `${odooContainer}__network`, secrets.password(`network:${id}`));
    this.services = new ServiceContainers(odooContainer, this.container, {
      ...deps,
      memoryMb: settings.memory_limit_mb,
    });
  }

  /** What Python in Odoo's container needs to know. */
  siteSettings({ mailbox, catchesMail, seal }: NetworkOptions): SiteSettings {
    return {
      catcher: catchesMail ? this.deps.catchers.catcher.smtpLogin(mailbox) : null,
      firewall_port: seal && PORTS.network,
    };
  }

  /** Runs `startOdoo` when all that must be there before Odoo's container is, and gives it that container's settings. */
  async start(
    options: NetworkOptions,
    ports: Ports,
    job: Job,
    startOdoo: (spec: NetworkSpec) => Promise<void>,
  ): Promise<void> {
    const { catchers, network } = this.deps;
    const { catchesMail, seal, services } = options;
    const joined = { joins: this.container.name };
    const isSealedAlready = (await this.sealedEarly) === JSON.stringify([options, ports]);
    this.sealedEarly = undefined;
    if (isSealedAlready) {
      // Odoo does not start with a new environment's container, so that needs no way out yet.
      await awaitAll(startOdoo(joined), this.configure(options));
      return;
    }
    const catching = !seal && catchesMail && catchers.tryToStart(job);
    if (!seal && services.length === 0) {
      await awaitAll(catching, this.remove());
      const { name, hosts } = network();
      return startOdoo({ ports, network: name, hosts });
    }
    await awaitAll(catching, this.startContainer(options, ports, job));
    await this.configure(options);
    await this.services.run(services, job);
    await startOdoo(joined);
  }

  /** A create seals the network while the branch is checked out. If that fails, `start` tries again and reports it. */
  async sealEarly(options: NetworkOptions, ports: Ports, job: Job): Promise<void> {
    this.sealedEarly = this.startContainer(options, ports, job)
      .then(async () => ((await this.container.waitForRules()) ? JSON.stringify([options, ports]) : undefined))
      .catch(() => undefined);
    await this.sealedEarly;
  }

  /** Most instances have no network container, which is quicker to find out than to list all containers. */
  async listServices(): Promise<ServiceView[]> {
    return (await this.exists()) ? this.services.list() : [];
  }

  /** Changes what a running firewall lets through. */
  async allow(allowHosts: string[]): Promise<void> {
    if (await this.isRunning()) await this.container.allow(allowHosts.map(parseHostRule));
  }

  /** What was tried while the network was sealed, latest first. */
  async attempts(): Promise<Attempt[]> {
    const catcher = await this.deps.catchers.ifUsed();
    // An open network has no firewall to wait for.
    if (await this.isRunning()) await this.container.waitUntilSent().catch(() => undefined);
    return (await catcher?.listAttempts(this.id)) ?? [];
  }

  /** Says how to allow what was blocked. An open network, or a firewall that is stopped, has nothing to say. */
  explainBlocked(query: BlockedCallsQuery): Promise<string[]> {
    return this.container.explainBlocked(query).catch(() => []);
  }

  async warnOfBlocked(since: Date, job: Job): Promise<void> {
    for (const message of await this.explainBlocked({ since })) job.warn(message);
  }

  async stop(): Promise<void> {
    if (!(await this.exists())) return;
    await this.services.stop();
    await this.deps.containers.stop(this.container.name, 0);
  }

  /** The network container goes last, so without it there is nothing to remove. */
  async remove(): Promise<void> {
    if (!(await this.exists())) return;
    await this.services.remove();
    await this.deps.containers.remove(this.container.name);
  }

  private async startContainer({ seal }: NetworkOptions, ports: Ports, job: Job): Promise<void> {
    const { containers, catchers, helperImage, network } = this.deps;
    const start = async (): Promise<void> => {
      // Odoo's container may still be on the team's network, and hold the ports.
      if (!(await this.isRunning())) await containers.stop(this.odooContainer, STOP_GRACE_SECONDS);
      const { name, hosts } = network();
      await this.container.start({ image: await helperImage.ensure(job), ports, network: name, hosts }, seal !== null);
    };
    await awaitAll(seal && catchers.start(job), start());
  }

  private async configure(options: NetworkOptions): Promise<void> {
    const names = options.services.map(({ name }) => name);
    await this.container.configure(names, this.firewallSetup(options)).catch((cause: unknown) => {
      if (!options.seal || !hasCode(cause, "UnavailableError")) throw cause;
      throw new UnavailableError(
        `The network cannot be sealed, so Odoo was not started. ${messageOf(cause)}\n` +
          "Sealing needs Docker on a kernel with nftables. To run without it, pass network=open.",
      );
    });
  }

  private async exists(): Promise<boolean> {
    return (await this.deps.containers.inspect(this.container.name)) !== undefined;
  }

  private async isRunning(): Promise<boolean> {
    return (await this.deps.containers.inspect(this.container.name))?.state === "running";
  }

  private firewallSetup({ mailbox, seal }: NetworkOptions): FirewallSetup | null {
    if (!seal) return null;
    const { catchers, postgres, postgresProvider } = this.deps;
    const { containerHost, containerPort } = postgres.address;
    const own = [
      { host: containerHost, port: containerPort },
      postgresProvider.forOdoo,
      ...Object.values(CATCHER_PORTS).map((port) => ({ host: catchers.catcher.name, port })),
    ];
    return {
      catcher: catchers.catcher.firewallLogin(mailbox),
      own: own.map(({ host, port }) => ({ host: host.toLowerCase(), port })),
      allowed: seal.allowHosts.map(parseHostRule),
      command: seal.command,
    };
  }
}
