import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import type { KubernetesObject } from "@kubernetes/client-node";
import type { ClusterClient, Resource } from "./client.ts";

const WATCH_SECONDS = 600;
const RETRY_MS = 200;

interface Listeners {
  onChange(name: string): void;
  /** The objects could not be listed again, so they are unknown until the next `ensure`. */
  onLost(): void;
}

/** The objects of one kind that have a label, kept current by one watch. Reading them then costs no call. */
export class WatchedObjects<T extends KubernetesObject> {
  private items = new Map<string, T>();
  private listed: Promise<void> | undefined;
  private readonly closed = new AbortController();

  constructor(
    private readonly client: ClusterClient,
    private readonly resource: Resource,
    private readonly labelSelector: string,
    private readonly listeners: Listeners,
  ) {}

  ensure(): Promise<void> {
    this.listed ??= this.list().then(
      (version) => void this.follow(version),
      (error: unknown) => {
        this.listed = undefined;
        throw error;
      },
    );
    return this.listed;
  }

  get(name: string): T | undefined {
    return this.items.get(name);
  }

  names(): string[] {
    return [...this.items.keys()];
  }

  close(): void {
    this.closed.abort();
  }

  private async list(): Promise<string> {
    const { items, metadata } = await this.client.list<T>(this.resource, { labelSelector: this.labelSelector });
    const before = this.names();
    this.items = new Map(items.map((item) => [item.metadata?.name ?? "", trimmed(item)]));
    for (const name of new Set([...before, ...this.names()])) this.listeners.onChange(name);
    return metadata.resourceVersion;
  }

  /** A watch ends after a while, and fails once its version has been compacted away. Either way, this lists again. */
  private async follow(first: string): Promise<void> {
    try {
      for (let version = first; ; version = await this.list()) {
        await this.watch(version).catch(() => undefined);
        await sleep(RETRY_MS, undefined, { signal: this.closed.signal });
      }
    } catch {
      this.listed = undefined;
      if (!this.closed.signal.aborted) this.listeners.onLost();
    }
  }

  private async watch(resourceVersion: string): Promise<void> {
    const query = { watch: true, labelSelector: this.labelSelector, resourceVersion, timeoutSeconds: WATCH_SECONDS };
    const response = await this.client.stream(this.resource, undefined, query, this.closed.signal);
    for await (const line of createInterface(response)) {
      const { type, object }: { type: string; object: T } = JSON.parse(line);
      if (type === "ERROR") return void response.destroy();
      const name = object.metadata?.name ?? "";
      if (type === "DELETED") this.items.delete(name);
      else this.items.set(name, trimmed(object));
      this.listeners.onChange(name);
    }
  }
}

/** The record of who set each field is half of an object's size. */
function trimmed<T extends KubernetesObject>(object: T): T {
  return { ...object, metadata: { ...object.metadata, managedFields: undefined } };
}
