import { setTimeout as sleep } from "node:timers/promises";
import type { NetworkContainer } from "../../../drivers/helper/network-container.ts";
import type {
  ContainerDetails,
  ContainerSummary,
  Containers,
  LogOptions,
} from "../../../drivers/runtime/containers.ts";
import type { Sidecar } from "../../../drivers/runtime/groups.ts";
import { readLog } from "../../../drivers/runtime/read-log.ts";
import type { ServiceSettings } from "../../../smart-pull/project/service-settings.ts";
import { awaitAll, poll } from "../../../support/async.ts";
import { DependencyError, hasCode, messageOf, NotFoundError } from "../../../support/errors.ts";
import type { Log } from "../../../support/lines.ts";
import { redact } from "../../../support/redact.ts";
import type { ImageProvider } from "../../host/images/image-provider.ts";
import type { Job } from "../../jobs/job.ts";

const LABELS = { name: "branchyard.service", image: "branchyard.service_image", port: "branchyard.service_port" };
/** A service with nothing to check is ready if it has stayed up for this long. */
const MIN_UPTIME_MS = 1000;

export interface ServiceView {
  name: string;
  image: string;
  port: number | null;
  status: ContainerSummary["state"];
}

interface Deps {
  containers: Containers;
  imageProvider: ImageProvider;
  memoryMb: number | undefined;
}

/** The containers that branchyard.toml declares beside one Odoo. They share its network, and get nothing of the host. */
export class ServiceContainers {
  private readonly prefix: string;

  constructor(
    odooContainer: string,
    private readonly network: NetworkContainer,
    private readonly deps: Deps,
  ) {
    this.prefix = `${odooContainer}__service-`;
  }

  async list(): Promise<ServiceView[]> {
    return (await this.deps.containers.list())
      .filter(({ name }) => name.startsWith(this.prefix))
      .map(({ labels, state }) => ({
        name: labels[LABELS.name] ?? "",
        image: labels[LABELS.image] ?? "",
        port: Number(labels[LABELS.port]) || null,
        status: state,
      }))
      .sort((a, b) => a.name.localeCompare(b.name));
  }

  pullImages(services: ServiceSettings[], job: Job): Promise<string[]> {
    return awaitAll(...services.map((service) => this.pullImage(service, job)));
  }

  sidecars(services: ServiceSettings[], job: Job): Promise<Sidecar[]> {
    return awaitAll(...services.map((service) => this.sidecar(service, job)));
  }

  async require(name: string): Promise<void> {
    const names = (await this.list()).map((service) => service.name);
    if (names.includes(name)) return;
    const others =
      names.length > 0 ? `Its services are ${names.join(", ")}.` : "Declare it in branchyard.toml, and pull.";
    throw new NotFoundError(`The environment has no service "${name}". ${others}`);
  }

  followLogs(name: string, log: Log, options: LogOptions): Promise<void> {
    return this.deps.containers.logs(this.prefix + name, log, options);
  }

  logs(name: string, options: LogOptions): Promise<string> {
    return readLog(this.deps.containers, this.prefix + name, options);
  }

  private pullImage({ name, image }: ServiceSettings, job: Job): Promise<string> {
    return this.deps.imageProvider.ensure(image, job).catch((cause: unknown) => {
      if (!hasCode(cause, "ImageError") && !hasCode(cause, "UsageError")) throw cause;
      throw failure(name, `has no image. ${messageOf(cause)}`);
    });
  }

  private async sidecar(service: ServiceSettings, job: Job): Promise<Sidecar> {
    const { containers, memoryMb } = this.deps;
    const { name, image, command = [], env, port } = service;
    const before = await containers.inspect(this.prefix + name);
    return {
      alias: name,
      spec: {
        name: this.prefix + name,
        image: await this.pullImage(service, job),
        keepEntrypoint: true,
        command,
        env,
        labels: { [LABELS.name]: name, [LABELS.image]: image, [LABELS.port]: String(port ?? "") },
        memoryMb,
      },
      waitUntilReady: () => job.step(`Start ${name}`, () => this.waitUntilReady(service, before, job)),
    };
  }

  private async waitUntilReady(
    service: ServiceSettings,
    before: ContainerDetails | undefined,
    job: Job,
  ): Promise<void> {
    const { containers } = this.deps;
    const { name, port, ready_timeout_seconds: seconds } = service;
    const container = this.prefix + name;
    const { startedAt } = (await containers.inspect(container)) ?? {};
    if (!service.ready && !port && startedAt !== before?.startedAt) await sleep(MIN_UPTIME_MS);
    const deadline = AbortSignal.timeout(seconds * 1000);
    const timedOut = new Promise<false>((resolve) => deadline.addEventListener("abort", () => resolve(false)));
    const check = async (): Promise<"ready" | "exited" | undefined> => {
      job.signal.throwIfAborted();
      const isReady = await Promise.race([this.isReady(service), timedOut]);
      const now = await containers.inspect(container);
      if (now?.state !== "running" || now.startedAt !== startedAt) return "exited";
      return isReady ? "ready" : undefined;
    };
    const outcome = await poll(check, { timeoutMs: seconds * 1000, everyMs: 100 });
    if (outcome === "ready") return;
    const log = redact(await this.logs(name, { tail: 10 }));
    const waited = service.ready ? "its `ready` command did not succeed" : `nothing listened on port ${port}`;
    const what = outcome ? "exited while it started." : `was not ready within ${seconds} s: ${waited}.`;
    const advice = before
      ? "If a file from its last run is the cause, `branchyard rebuild` in your checkout gives it a new container."
      : "";
    throw failure(name, log ? `${what} Its log ends with:\n${log}` : what, advice);
  }

  private async isReady({ name, ready, port }: ServiceSettings): Promise<boolean> {
    if (!ready) return port === undefined || this.network.isListening(port);
    const result = await this.deps.containers.exec(this.prefix + name, ready).catch(() => undefined);
    return result?.exitCode === 0;
  }
}

function failure(name: string, what: string, advice = ""): Error {
  return new DependencyError(
    `The service ${name} ${what}\nCheck [services.${name}] in branchyard.toml. ${advice}`.trim(),
  );
}
