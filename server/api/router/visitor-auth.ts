import type { IncomingMessage, ServerResponse } from "node:http";
import type { Handler } from "hono";
import { generateCookie } from "hono/cookie";
import { parse as parseCookies } from "hono/utils/cookie";
import { type Caller, type Identity, isAgent, revocableIds } from "../../core/access/caller.ts";
import { SHARE_PATH } from "../../core/access/share-links.ts";
import { USER_LINK_PATH } from "../../core/environments/exec/user-links.ts";
import { OneTimeCodes } from "../../support/one-time-codes.ts";
import { MINUTE_MS } from "../../support/time.ts";
import { requireTool } from "../../tools/catalogue/index.ts";
import { refusalOfCall, restrictionForAgent, VISIT } from "../../tools/policy.ts";
import { type Auth, type AuthEnv, bearerToken, type Ticket } from "../auth.ts";
import type { HostResolver, ResolvedHost } from "./host-resolver.ts";
import { type Page, pageHtml, redirect, showPage } from "./pages.ts";

const PASS_COOKIE = "branchyard_pass";
const PASS_PATH = "/_branchyard/pass/";
const PASS_SECONDS = 24 * 3600;
const NOT_IN_TEAM = "That team has no environment at this address.";
const LINK_EXPIRED_PAGE: Page = {
  status: 410,
  title: "This link no longer works",
  advice: "It was used already, has expired, or was revoked. Ask for a new one.",
};

/** `approved` marks a link that an agent was allowed to make. */
type VisitorPass = { ticket: Ticket; approved?: boolean } | { share: string };

export interface Grant {
  /** What admits the visitor, such as a key or a share link, so that its revocation can be watched. */
  ids: string[];
  expiresAt: string | null;
  readsDeployments: boolean;
}

interface Deps {
  auth: Auth;
  hostResolver: HostResolver;
  /** True if the service listens on loopback only. */
  local: boolean;
  dashboardUrl(): string;
}

/** Admits anyone on this machine to an environment, and others only with a key or a share link. */
export class VisitorAuth {
  private readonly handovers = new OneTimeCodes<{ label: string; ticket: Ticket; path: string }>(MINUTE_MS);

  constructor(private readonly deps: Deps) {}

  /** Returns undefined if the request is not admitted. */
  async authorize(request: IncomingMessage, resolved: ResolvedHost): Promise<Grant | undefined> {
    const { auth, local } = this.deps;
    const { headers } = request;
    const sealed = parseCookies(headers.cookie ?? "", PASS_COOKIE)[PASS_COOKIE];
    const token = bearerToken(headers.authorization);
    // Branch code must never see Branchyard's cookie or token.
    if (sealed)
      headers.cookie = headers.cookie?.replace(new RegExp(`(^|; *)${PASS_COOKIE}=[^;]*`, "g"), "").replace(/^; */, "");
    if (token?.startsWith("by_")) delete headers.authorization;
    if (local && !headers["x-forwarded-for"] && !headers.forwarded && !headers["x-real-ip"])
      return { ids: [], expiresAt: null, readsDeployments: true };

    const address = auth.addressOf(request);
    if (token?.startsWith("by_")) return grantFor(await auth.byToken(token, address), resolved, false);
    const pass = auth.open<VisitorPass>(`pass ${resolved.label}`, sealed);
    if (!pass) return undefined;
    if ("ticket" in pass) return grantFor(await auth.byTicket(pass.ticket, address), resolved, pass.approved ?? false);
    const link = (await resolved.services.access.shareLinks.list(resolved.environment)).find(
      ({ id }) => id === pass.share,
    );
    return link && { ids: [link.id], expiresAt: link.expires_at, readsDeployments: false };
  }

  /** Handles share links and sign-in links. Returns false for any other request. */
  async followLink(
    { url = "" }: IncomingMessage,
    response: ServerResponse,
    { label, team, services, environment }: ResolvedHost,
  ): Promise<boolean> {
    const code = url.split("/")[3] ?? "";
    const options = { httpOnly: true, sameSite: "Lax", secure: environment.url.startsWith("https:") } as const;
    const redirectWithPass = (pass: VisitorPass, path: string, ...cookies: string[]): void =>
      redirect(response, path, [
        ...cookies,
        generateCookie(PASS_COOKIE, this.deps.auth.seal(`pass ${label}`, pass), options),
      ]);

    if (url.startsWith(SHARE_PATH)) {
      const link = await services.access.shareLinks.byToken(environment, code);
      if (link) redirectWithPass({ share: link.id }, "/");
    } else if (url.startsWith(PASS_PATH)) {
      const handover = this.handovers.redeem(code);
      if (handover?.label === label) redirectWithPass({ ticket: handover.ticket }, handover.path);
    } else if (url.startsWith(USER_LINK_PATH)) {
      const user = services.environments.userLinks.redeem(environment.record.slug, code);
      const ticket = user && this.deps.auth.ticketFor({ ...user.issuer, team }, PASS_SECONDS);
      if (user && ticket)
        redirectWithPass(
          { ticket, approved: true },
          user.portal ? "/my" : "/web",
          generateCookie("session_id", user.session, options),
        );
    } else {
      return false;
    }
    if (!response.headersSent) showPage(response, LINK_EXPIRED_PAGE);
    return true;
  }

  refuse({ url = "/", headers }: IncomingMessage, response: ServerResponse, isPage: boolean): void {
    const visit = `${this.deps.dashboardUrl()}/visit?${new URLSearchParams({ host: headers.host ?? "", path: url })}`;
    if (isPage) redirect(response, visit);
    else
      showPage(response, {
        status: 401,
        title: "Sign in first",
        advice: "Open a share link, or send a Branchyard key as a bearer token.",
      });
  }

  /** Sends a signed-in user on to an environment. It runs on the dashboard's host, which has the cookie. */
  readonly visit: Handler<AuthEnv> = async (context) => {
    const { auth, hostResolver } = this.deps;
    const { host = "", path = "/" } = context.req.query();
    const [identity, resolved] = await Promise.all([auth.sessionIdentity(context), hostResolver.find(host)]);
    const refuse = (advice: string, link: Page["link"]): Response =>
      context.html(pageHtml({ status: 401, title: "This environment is private", advice, link }), 401);
    if (!identity) {
      // The cookie is not sent when another site started the navigation. The dashboard gets a sign-in, and comes back.
      const href = `/open${new URL(context.req.url).search}`;
      const isArriving =
        context.req.header("sec-fetch-dest") === "document" && context.req.header("sec-fetch-site") !== "same-origin";
      return isArriving
        ? context.redirect(href, 303)
        : refuse("Sign in, or ask for a share link.", { href, text: "Sign in" });
    }
    const refusal = resolved ? refusalOfVisit(identity, resolved, false) : NOT_IN_TEAM;
    if (!resolved || refusal) {
      const advice = `You are signed in as ${identity.name}, in the team ${identity.team}. ${refusal} Ask for a share link.`;
      return refuse(advice, { href: "/", text: "Open the dashboard" });
    }
    const handover = {
      label: resolved.label,
      ticket: auth.ticketFor(identity, PASS_SECONDS),
      path: /^\/(?![/\\])[!-~]*$/.test(path) ? path : "/",
    };
    return context.redirect(resolved.environment.url + PASS_PATH + this.handovers.issue(handover).code, 303);
  };
}

const asCaller = (identity: Identity): Caller => ({ ...identity, channel: "api", address: "" });

/** A browser can do anything in Odoo, so a visit counts as a write. A link's maker must still be allowed to make it. */
function refusalOfVisit(
  identity: Identity,
  { team, environment }: ResolvedHost,
  approved: boolean,
): string | undefined {
  if (identity.team !== team && identity.role !== "owner") return NOT_IN_TEAM;
  const [caller, args] = [asCaller(identity), { env_name: environment.name }];
  if (approved) return refusalOfCall(caller, requireTool("connect_as_user"), args);
  const isRestricted = isAgent(caller) && restrictionForAgent(VISIT, args, environment.record);
  return refusalOfCall(caller, VISIT, args) ?? (isRestricted ? "An agent's key may not open it." : undefined);
}

function grantFor(identity: Identity | undefined, resolved: ResolvedHost, approved: boolean): Grant | undefined {
  if (!identity || refusalOfVisit(identity, resolved, approved)) return undefined;
  const args = { env_name: resolved.environment.name };
  // A sign-in link carries the key of its maker, who may have passed it on.
  const readsDeployments = !approved && !refusalOfCall(asCaller(identity), requireTool("get_deployment"), args);
  return { ids: revocableIds(identity), expiresAt: identity.expiresAt, readsDeployments };
}
