import { Agent, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { generateCookie } from "hono/cookie";
import { html } from "hono/html";
import { createProxyServer } from "http-proxy-3";
import { USER_LINK_PATH } from "../core/inside/user-links.ts";
import { Job } from "../core/jobs/job.ts";
import type { Platform } from "../core/platform/platform.ts";
import type { Team } from "../core/team.ts";
import { messageOf } from "../support/errors.ts";
import { LOOPBACK } from "../support/ports.ts";

type Destination = { target: string; name: string; slug: string } | { status: number; title: string; advice: string };

/** Serves each environment at a host name of its own, because cookies ignore ports. */
export class Router {
  private readonly proxy = createProxyServer({ xfwd: true, agent: new Agent({ keepAlive: false }) });
  private readonly known = new Map<string, Destination>();

  constructor(
    private readonly team: Pick<Team, "environments" | "events" | "userLinks">,
    private readonly platform: Platform,
    private readonly domain: string,
  ) {
    team.events.subscribe(({ type }) => type === "environment" && this.known.clear());
  }

  attach(server: Server): void {
    server.on("request", (request, response) => void this.forward(request, response));
    server.on("upgrade", (request, socket, head) => void this.forwardSocket(request, socket as Socket, head));
  }

  private async forward(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const destination = await this.find(request);
    if (!("target" in destination)) return showPage(response, destination);
    if (request.url?.startsWith(USER_LINK_PATH))
      return this.signIn(destination.slug, request.url.slice(USER_LINK_PATH.length), response);
    this.proxy.web(request, response, { target: destination.target }, () => {
      const advice =
        "If it is being updated, reload in a moment. If it is stopped, start it with `branchyard call start_environment`.";
      showPage(response, { status: 503, title: `${destination.name} is not serving`, advice });
    });
  }

  private signIn(slug: string, code: string, response: ServerResponse): void {
    const found = this.team.userLinks.redeem(slug, code);
    if (!found) {
      showPage(response, {
        status: 410,
        title: "This link was used already, or has expired",
        advice: "Ask for a new one.",
      });
      return;
    }
    const cookie = generateCookie("session_id", found.session, { httpOnly: true, sameSite: "Lax" });
    response
      .writeHead(303, { Location: found.portal ? "/my" : "/web", "Set-Cookie": cookie, "Cache-Control": "no-store" })
      .end();
  }

  private async forwardSocket(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    socket.on("error", () => socket.destroy());
    const destination = await this.find(request);
    if ("target" in destination)
      this.proxy.ws(request, socket, head, { target: destination.target }, () => socket.destroy());
    else socket.destroy();
  }

  private async find({ headers }: IncomingMessage): Promise<Destination> {
    const host = (headers.host ?? "").toLowerCase().replace(/\.?(:\d+)?$/, "");
    const slug = host.endsWith(`.${this.domain}`) ? host.slice(0, -this.domain.length - 1) : "";
    const cached = this.known.get(slug);
    if (cached) return cached;
    try {
      await this.platform.ensure(new Job());
      const environment = await this.team.environments.findBySlug(slug);
      if (!environment)
        return { status: 404, title: `No environment at ${host}`, advice: "`branchyard ls` lists each one's URL." };
      const destination = { slug, name: environment.name, target: `http://${LOOPBACK}:${environment.record.port}` };
      this.known.set(slug, destination);
      return destination;
    } catch (error) {
      return { status: 503, title: "Branchyard cannot reach its environments", advice: messageOf(error) };
    }
  }
}

function showPage(response: ServerResponse, { status, title, advice }: Exclude<Destination, { target: string }>): void {
  if (response.headersSent) return void response.destroy();
  response.writeHead(status, { "Content-Type": "text/html; charset=utf-8", "Cache-Control": "no-store" });
  response.end(
    String(html`<!doctype html><html lang="en"><title>${title}</title>
    <body style="font: 16px system-ui; max-width: 40em; margin: 20vh auto"><h1>${title}</h1><p>${advice}</p></body></html>`),
  );
}
