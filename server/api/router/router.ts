import { Agent, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { createProxyServer, type ServerOptions } from "http-proxy-3";
import type { Revocations } from "../../core/access/revocations.ts";
import { BACKGROUND_PATH } from "../../core/environments/state/background-requests.ts";
import { Job } from "../../core/jobs/job.ts";
import { failureOf, httpStatusOf } from "../errors.ts";
import { opensTab, relayWithTag, scriptTag, serveScript } from "../live-reload/page-script.ts";
import { SCRIPT_PATH, SOCKET_PATH } from "../live-reload/protocol.ts";
import { TabSockets } from "../live-reload/tab-sockets.ts";
import type { Watches } from "../live-reload/watches.ts";
import type { HostResolver, ResolvedHost } from "./host-resolver.ts";
import { isNavigation } from "./navigation.ts";
import { type Page, showPage } from "./pages.ts";
import type { VisitorAuth } from "./visitor-auth.ts";

/** A failed wake is shown for this long before another visit may try again. */
const FAILURE_SHOWN_MS = 10_000;
const STATIC_FILE = /^\/[^/]+\/static\//;

/**
 * - "page": a browser opening a page, which can be shown that the environment is waking.
 * - "background": a browser's own traffic, which wakes nothing.
 * - "client": anything else, which is held until it can be served.
 */
type RequestKind = "page" | "background" | "client";

interface Deps {
  hostResolver: HostResolver;
  visitorAuth: VisitorAuth;
  revocations: Revocations;
  watches: Watches;
  addressOf(request: IncomingMessage): string;
  dashboardUrl(): string;
}

/** Serves each environment at a host name of its own, because cookies ignore ports, and wakes it for a visitor. */
export class Router {
  private readonly proxy = createProxyServer({ agent: new Agent({ keepAlive: false }) });
  private readonly failedWakes = new Map<string, Page>();
  /** The requests to watched environments. Each that opens a page has the tag to add to its answer. */
  private readonly watchedRequests = new WeakMap<IncomingMessage, string | undefined>();
  private readonly tabSockets: TabSockets;

  constructor(private readonly deps: Deps) {
    this.tabSockets = new TabSockets(deps.watches);
  }

  attach(server: Server): void {
    // The proxy reports a broken WebSocket here and not to the call's callback. Without a listener, the service would
    // crash.
    this.proxy.on("error", (_error, _request, connection) => connection.destroy());
    this.proxy.on("proxyRes", (answer, request, response) => {
      // Odoo lets browsers keep these for a week, and a reload would not ask for them again.
      if (this.watchedRequests.has(request) && STATIC_FILE.test(request.url ?? ""))
        answer.headers["cache-control"] = "no-cache";
      const tag = this.watchedRequests.get(request);
      if (tag) relayWithTag(answer, response, tag).catch(() => response.destroy());
    });
    server.on("request", (request, response) => {
      this.forward(request, response).catch((error: unknown) => showPage(response, errorPage(error)));
    });
    server.on("upgrade", (request, socket: Socket, head) => {
      socket.on("error", () => socket.destroy());
      this.forwardSocket(request, socket, head).catch(() => socket.destroy());
    });
  }

  private async forward(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { hostResolver, visitorAuth, watches, dashboardUrl } = this.deps;
    const host = request.headers.host ?? "";
    let resolved = await hostResolver.find(host);
    if (!resolved) {
      const advice =
        "It may have been deleted, as a preview is when its pull request closes. `branchyard ls` shows each environment's URL, and `branchyard up` in a checkout makes one.";
      return showPage(response, {
        status: 404,
        title: `There is no environment at ${host}`,
        advice,
        link: { href: dashboardUrl(), text: "Open the dashboard" },
      });
    }
    if (await visitorAuth.followLink(request, response, resolved)) return;
    const kind = classifyRequest(request);
    const grant = await visitorAuth.authorize(request, resolved);
    if (!grant) return visitorAuth.refuse(request, response, kind === "page");
    if (request.url === SCRIPT_PATH) return serveScript(response);

    const { team, services, environment } = resolved;
    const watch = watches.stateOf(team, environment.name);
    const tag = watch && opensTab(request) ? scriptTag(watch, request) : undefined;
    if (!resolved.address) {
      const page = await this.wakeOrExplain(resolved, kind);
      if (page) return showPage(response, grant.readsDeployments ? page : withoutErrorText(page, !!tag), tag);
      const { instance } = await services.environments.store.require(environment.name);
      resolved = { ...resolved, address: await instance.odoo.address() };
    }
    if (!BACKGROUND_PATH.test(request.url ?? "")) services.environments.activity.touch(environment.name);
    if (watch) this.watchedRequests.set(request, tag);
    if (tag) {
      // The browser's stored copy has no script.
      delete request.headers["if-none-match"];
      delete request.headers["if-modified-since"];
    }
    const options = { ...this.proxyOptions(resolved, request), selfHandleResponse: tag !== undefined };
    this.proxy.web(request, response, options, () =>
      showPage(
        response,
        {
          status: 502,
          title: `${environment.name} does not answer`,
          advice: "Odoo may be starting. If this lasts, look at its logs.",
          retry: kind === "page",
        },
        tag,
      ),
    );
  }

  /** Odoo trusts the last value of each forwarding header, so a proxy's values are replaced and not added to. */
  private proxyOptions({ address }: ResolvedHost, request: IncomingMessage): ServerOptions {
    const { host = "", "x-forwarded-proto": scheme } = request.headers;
    return {
      target: address,
      headers: {
        "x-forwarded-for": this.deps.addressOf(request),
        "x-forwarded-host": host,
        "x-forwarded-proto": String(scheme).startsWith("https") ? "https" : "http",
      },
    };
  }

  /** Wakes the environment if it can. Returns the page to show instead, or undefined once the request can be served. */
  private async wakeOrExplain(
    { label, services, environment }: ResolvedHost,
    kind: RequestKind,
  ): Promise<Page | undefined> {
    const { name, record } = environment;
    if (record.failure && !record.pending)
      return { status: 503, title: `${name} failed to start`, advice: record.failure, isErrorText: true };
    // A tab that is open during an update or a restart carries on afterwards.
    if (kind === "background" && !record.pending && !(await environment.hasContainer())) {
      return { status: 503, title: `${name} is asleep`, advice: "Reload the page to wake it." };
    }
    const failed = this.failedWakes.get(label);
    if (failed) return failed;

    const waking = services.environments.gate
      .withOdoo(name, new Job(), async () => undefined)
      .then(
        () => undefined,
        (error: unknown) => {
          this.failedWakes.set(label, errorPage(error));
          setTimeout(() => this.failedWakes.delete(label), FAILURE_SHOWN_MS).unref();
          return errorPage(error);
        },
      );
    const doing = record.creating ? "Creating" : record.pending ? "Updating" : "Waking";
    return kind === "page"
      ? { status: 503, title: `${doing} ${name}`, advice: "Your page opens in a moment.", retry: true }
      : waking;
  }

  private async forwardSocket(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    const resolved = await this.deps.hostResolver.find(request.headers.host ?? "");
    const grant = resolved && (await this.deps.visitorAuth.authorize(request, resolved));
    const isForLiveReload = request.url === SOCKET_PATH;
    if (!resolved || !grant || !(resolved.address || isForLiveReload)) {
      socket.end(
        `HTTP/1.1 ${resolved && !grant ? "401 Unauthorized" : "503 Service Unavailable"}\r\nConnection: close\r\n\r\n`,
      );
      return;
    }
    const stopWatching = this.deps.revocations.watch(grant.ids, grant.expiresAt, () => socket.destroy());
    socket.on("close", stopWatching);
    if (isForLiveReload) this.tabSockets.accept(request, socket, head, resolved, grant.readsDeployments);
    else this.proxy.ws(request, socket, head, this.proxyOptions(resolved, request), () => socket.destroy());
  }
}

function classifyRequest({ headers, method, url = "" }: IncomingMessage): RequestKind {
  const fromBrowser = headers["sec-fetch-dest"] !== undefined || headers["user-agent"]?.startsWith("Mozilla/");
  const navigates = isNavigation(headers);
  if (headers.upgrade || headers["sec-purpose"] || (fromBrowser && (!navigates || BACKGROUND_PATH.test(url))))
    return "background";
  return navigates && method === "GET" ? "page" : "client";
}

function errorPage(error: unknown): Page {
  const failure = failureOf(error);
  const status = httpStatusOf(failure);
  return {
    status: [401, 403, 429].includes(status) ? status : 503,
    title: "This environment cannot be reached",
    advice: failure.error,
    isErrorText: true,
  };
}

/** An error may quote code or data. */
function withoutErrorText(page: Page, reloads: boolean): Page {
  const advice = reloads
    ? "Someone is working on its code. This page reloads once it runs again."
    : "Try again later, or tell the person who gave you access.";
  return page.isErrorText ? { ...page, advice } : page;
}
