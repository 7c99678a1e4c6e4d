import { type Attempt, CATCHER_PORTS } from "../../../drivers/helper/catcher.ts";
import { type BlockedCallsQuery, NetworkContainer } from "../../../drivers/helper/network-container.ts";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import type { Settings } from "../../../drivers/home/settings.ts";
import type { SiteSettings } from "../../../drivers/odoo/odoo-container.ts";
import type { PostgresServer } from "../../../drivers/postgres/server.ts";
import type { ContainerSpec, Containers } from "../../../drivers/runtime/containers.ts";
import type { Groups, NetworkHelper, Seal } from "../../../drivers/runtime/groups.ts";
import type { ServiceSettings } from "../../../smart-pull/project/service-settings.ts";
import { awaitAll } from "../../../support/async.ts";
import { PORTS } from "../../../support/container-ports.ts";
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

export type MainSpec = Omit<ContainerSpec, "network" | "hosts" | "memoryMb">;
export type Ports = Pick<ContainerSpec, "ports" | "forwards">;

export interface NetworkDeps {
  containers: Containers;
  groups: Groups;
  catchers: CatcherProvider;
  helperImage: HelperImage;
  imageProvider: ImageProvider;
  postgres: PostgresServer;
  postgresProvider: Pick<PostgresProvider, "forOdoo" | "budget">;
  secrets: Secrets;
  settings: Settings;
  network(): { name: string; hosts: Record<string, string> };
}

/** An instance is on its team's network by itself. If it is sealed or has services, it shares a network with them and a network container. */
export class InstanceNetwork {
  readonly services: ServiceContainers;
  private readonly container: NetworkContainer;
  private readonly key: string;
  /** What `sealEarly` has begun, until `start` goes on from there. */
  private sealedEarly: Promise<unknown> | undefined;

  constructor(
    private readonly id: string,
    private readonly odooContainer: string,
    private readonly deps: NetworkDeps,
  ) {
    const { containers, secrets, settings } = deps;
    this.key = secrets.password(`network:${id}`);
    this.container = new NetworkContainer(containers, odooContainer, this.key);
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

  /** Starts Odoo's container, after all that must be there before it. */
  async start(spec: MainSpec, options: NetworkOptions, job: Job): Promise<void> {
    const { catchers, groups, network, settings } = this.deps;
    const { catchesMail, seal, services } = options;
    const { name, hosts } = network();
    const main = { ...spec, network: name, hosts, memoryMb: settings.memory_limit_mb };
    // Odoo does not start with a new environment's container.
    const startsIdle = (await this.sealedEarly) !== undefined;
    this.sealedEarly = undefined;
    if (seal && !startsIdle) await this.prepareSeal(spec, job);
    if (!seal && catchesMail) await catchers.tryToStart(job);
    if (!seal && services.length === 0) return groups.ensureRunning(main);
    const sidecars = await this.services.sidecars(services, job);
    await groups.ensureRunning(main, { ...(await this.helper(job)), seal: this.sealOf(options), sidecars, startsIdle });
  }

  /** A create seals the network while the branch is checked out. If that fails, `start` tries again and reports it. */
  async sealEarly(ports: Ports, job: Job): Promise<void> {
    this.sealedEarly = this.prepareSeal(ports, job).catch(() => undefined);
    await this.sealedEarly;
  }

  /** Throws if the network is known not to be sealable. */
  async requireSealing(job: Job): Promise<void> {
    await this.deps.catchers.start(job);
    await this.deps.groups.requireSealing((await this.helper(job)).image);
  }

  /** Most instances have no network container, which is quicker to find out than to list all containers. */
  async listServices(): Promise<ServiceView[]> {
    return (await this.container.exists()) ? this.services.list() : [];
  }

  /** Changes what a running firewall lets through. */
  allow(allowHosts: string[]): Promise<void> {
    return this.deps.groups.allow(this.odooContainer, this.key, allowHosts.map(parseHostRule));
  }

  /** What was tried while the network was sealed, latest first. */
  async attempts(): Promise<Attempt[]> {
    const catcher = await this.deps.catchers.ifUsed();
    // An open network has no firewall to wait for.
    if (await this.container.isRunning()) await this.container.waitUntilSent().catch(() => undefined);
    return (await catcher?.listAttempts(this.id)) ?? [];
  }

  /** Says how to allow what was blocked. An open network, or a firewall that is stopped, has nothing to say. */
  explainBlocked(query: BlockedCallsQuery): Promise<string[]> {
    return this.container.explainBlocked(query).catch(() => []);
  }

  async warnOfBlocked(since: Date, job: Job): Promise<void> {
    for (const message of await this.explainBlocked({ since })) job.warn(message);
  }

  private prepareSeal({ ports, forwards }: Ports, job: Job): Promise<unknown> {
    const { catchers, groups, network } = this.deps;
    const { name, hosts } = network();
    const main = { name: this.odooContainer, ports, forwards, network: name, hosts };
    return awaitAll(
      catchers.start(job),
      this.helper(job).then((helper) => groups.prepareSealed(main, helper)),
    );
  }

  private async helper(job: Job): Promise<NetworkHelper> {
    return { image: await this.deps.helperImage.ensure(job), key: this.key };
  }

  private sealOf({ mailbox, seal }: NetworkOptions): Seal | null {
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
