import { once } from "node:events";
import { existsSync } from "node:fs";
import { request as httpRequest, type IncomingMessage } from "node:http";
import { Agent, request as httpsRequest, type RequestOptions } from "node:https";
import { homedir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { KubeConfig, type KubernetesObject } from "@kubernetes/client-node";
import WebSocket from "ws";
import { BranchyardError, EngineError, messageOf } from "../../support/errors.ts";
import { KEEP_ALIVE_MS } from "../../support/ports.ts";

export const NOT_FOUND = 404;
const TIMEOUT_MS = 30_000;
const RESOURCES = {
  pods: ["v1", "Pod"],
  secrets: ["v1", "Secret"],
  services: ["v1", "Service"],
  events: ["v1", "Event"],
  persistentvolumeclaims: ["v1", "PersistentVolumeClaim"],
  statefulsets: ["apps/v1", "StatefulSet"],
  networkpolicies: ["networking.k8s.io/v1", "NetworkPolicy"],
} as const;

export type Resource = keyof typeof RESOURCES;
export type Query = Record<string, string | number | boolean | string[] | undefined>;

interface Request {
  method?: string;
  query?: Query;
  body?: object;
  contentType?: string;
}

/** The API server's refusal, with its HTTP status. */
export class RefusalError extends BranchyardError {
  constructor(
    readonly status: number,
    readonly reason: string,
  ) {
    const advice = status === 403 ? "Check the service's Role and the namespace's quota." : "Run `branchyard doctor`.";
    super("EngineError", `Kubernetes refused: ${reason}\n${advice}`);
  }
}

/** Whether the refusal is about the pod or its node, and not about who asks. */
export function isPodRefusal(error: unknown): error is RefusalError {
  return error instanceof RefusalError && ![401, 403].includes(error.status);
}

export function ignoreNotFound(error: unknown): undefined {
  if (error instanceof RefusalError && error.status === NOT_FOUND) return undefined;
  throw error;
}

/**
 * One namespace of the API. The library reads the configuration and signs in. Its own calls are not used, as they open a
 * connection each, and its streams cannot be slowed down.
 */
export class ClusterClient {
  readonly namespace: string;
  /** Whether the service runs in a pod, and so reaches other pods' addresses. */
  readonly isInCluster: boolean;
  private readonly config = new KubeConfig();
  private readonly agent = new Agent({ keepAlive: true, keepAliveMsecs: KEEP_ALIVE_MS, timeout: 60_000 });

  constructor(namespace: string | undefined) {
    const { KUBECONFIG, KUBERNETES_SERVICE_HOST } = process.env;
    const hasFile = Boolean(KUBECONFIG) || existsSync(join(homedir(), ".kube", "config"));
    const advice = "Set KUBECONFIG to a file with a current context, or run the service in the cluster.";
    this.isInCluster = Boolean(KUBERNETES_SERVICE_HOST);
    try {
      if (hasFile) this.config.loadFromDefault();
      else if (this.isInCluster) this.config.loadFromCluster();
    } catch (cause) {
      // A parser's message goes on to quote the file, which holds keys.
      throw new EngineError(`Kubernetes' configuration cannot be read: ${messageOf(cause).split("\n")[0]}\n${advice}`);
    }
    if (!this.config.getCurrentCluster()) throw new EngineError(`No Kubernetes cluster is configured. ${advice}`);
    this.namespace = namespace ?? this.config.getContextObject(this.config.currentContext)?.namespace ?? "default";
  }

  async version(): Promise<string> {
    return (await this.send<{ gitVersion: string }>("/version", {})).gitVersion.replace(/^v/, "");
  }

  get<T>(resource: Resource, name: string): Promise<T | undefined> {
    return this.send<T>(this.pathOf(resource, name), {}).catch(ignoreNotFound);
  }

  list<T>(resource: Resource, query: Query): Promise<{ items: T[]; metadata: { resourceVersion: string } }> {
    return this.send(this.pathOf(resource), { query });
  }

  /** Creates the object, or makes it equal to this one. */
  apply<T extends KubernetesObject>(resource: Resource, object: T): Promise<T> {
    const [apiVersion, kind] = RESOURCES[resource];
    return this.send(this.pathOf(resource, object.metadata?.name), {
      method: "PATCH",
      query: { fieldManager: "branchyard", force: true },
      contentType: "application/apply-patch+yaml",
      body: { apiVersion, kind, ...object },
    });
  }

  /** `name` may go on to a subresource. */
  async patch(resource: Resource, name: string, body: object): Promise<void> {
    const contentType = "application/strategic-merge-patch+json";
    await this.send(this.pathOf(resource, name), { method: "PATCH", contentType, body });
  }

  async delete(resource: Resource, name: string, query?: Query): Promise<void> {
    await this.send(this.pathOf(resource, name), { method: "DELETE", query }).catch(ignoreNotFound);
  }

  async deleteMatching(resource: Resource, labelSelector: string): Promise<void> {
    await this.send(this.pathOf(resource), { method: "DELETE", query: { labelSelector } });
  }

  /** For watches and logs, which may be silent for long. */
  stream(resource: Resource, name: string | undefined, query: Query, signal?: AbortSignal): Promise<IncomingMessage> {
    return this.open(this.pathOf(resource, name), { query }, signal);
  }

  /** Opens a pod's subresource, such as `exec`. The socket is paused, so that nothing arrives before it has a reader. */
  async socket(pod: string, subresource: string, query: Query, protocol: string): Promise<WebSocket> {
    const url = this.urlOf(this.pathOf("pods", `${pod}/${subresource}`), query);
    const options = { ...(await this.options()), handshakeTimeout: TIMEOUT_MS, perMessageDeflate: false };
    const socket = new WebSocket(url, protocol, options as WebSocket.ClientOptions).on("error", () => undefined);
    await new Promise((resolve, reject) => {
      socket.once("upgrade", (response) => response.socket.setKeepAlive(true, KEEP_ALIVE_MS));
      socket.once("open", () => resolve(socket.pause()));
      socket.once("error", (error) => reject(this.unreachable(error)));
      socket.once("unexpected-response", (_request, response) => {
        refusalOf(response)
          .then(reject, reject)
          .finally(() => socket.terminate());
      });
    });
    return socket;
  }

  close(): void {
    this.agent.destroy();
  }

  private async send<T>(path: string, request: Request): Promise<T> {
    const response = await this.open(path, request, AbortSignal.timeout(TIMEOUT_MS));
    return JSON.parse(await text(response).catch((error: unknown) => Promise.reject(this.unreachable(error))));
  }

  private async open(path: string, request: Request, signal?: AbortSignal): Promise<IncomingMessage> {
    const { method, query, body, contentType } = request;
    const url = this.urlOf(path, query);
    let response: IncomingMessage;
    try {
      const options = await this.options();
      const headers = { ...options.headers, ...(contentType && { "Content-Type": contentType }) };
      const isPlain = url.protocol === "http:";
      const agent = isPlain || this.config.getCurrentCluster()?.proxyUrl ? options.agent : this.agent;
      const outgoing = (isPlain ? httpRequest : httpsRequest)(url, { ...options, method, headers, agent, signal });
      outgoing.on("error", () => undefined).setSocketKeepAlive(true, KEEP_ALIVE_MS);
      [response] = await once(outgoing.end(body && JSON.stringify(body)), "response");
    } catch (error) {
      throw this.unreachable(error);
    }
    if ((response.statusCode ?? 0) >= 300) throw await refusalOf(response);
    return response;
  }

  private async options(): Promise<RequestOptions> {
    const options: RequestOptions = {};
    await this.config.applyToHTTPSOptions(options);
    return options;
  }

  private pathOf(resource: Resource, name?: string): string {
    const [apiVersion] = RESOURCES[resource];
    const collection = `/${apiVersion === "v1" ? "api" : "apis"}/${apiVersion}/namespaces/${this.namespace}/${resource}`;
    return name ? `${collection}/${name}` : collection;
  }

  private urlOf(path: string, query: Query = {}): URL {
    const url = new URL(this.server + path);
    for (const [key, value] of Object.entries(query))
      for (const each of value === undefined ? [] : [value].flat()) url.searchParams.append(key, String(each));
    return url;
  }

  private get server(): string {
    return this.config.getCurrentCluster()?.server.replace(/\/$/, "") ?? "";
  }

  private unreachable(cause: unknown): BranchyardError {
    const problem = `Kubernetes does not answer at ${this.server}: ${messageOf(cause)}`;
    return new EngineError(`${problem}\nCheck the cluster, and try again.`, { cause });
  }
}

async function refusalOf(response: IncomingMessage): Promise<RefusalError> {
  const body = await text(response).catch(() => "");
  const status = response.statusCode ?? 0;
  try {
    return new RefusalError(status, JSON.parse(body).message);
  } catch {
    return new RefusalError(status, body.trim().slice(0, 500) || `HTTP ${status}`);
  }
}
