import { InvalidGrantError, InvalidTargetError } from "@modelcontextprotocol/sdk/server/auth/errors.js";
import type { AuthorizationParams } from "@modelcontextprotocol/sdk/server/auth/provider.js";
import type { OAuthTokens } from "@modelcontextprotocol/sdk/shared/auth.js";
import { ForbiddenError, NotFoundError } from "../../../support/errors.ts";
import { OneTimeCodes } from "../../../support/one-time-codes.ts";
import { isLoopback } from "../../../support/ports.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { type Caller, isAgent, type Limits, NO_LIMITS, narrow } from "../caller.ts";
import type { Identities } from "../identities.ts";
import type { NewSession, Sessions } from "../sessions.ts";
import { CLI_CLIENT } from "./cli-client.ts";
import { type Client, type Clients, hasMetadataDocument } from "./clients.ts";
import { isOwnAddress } from "./resource.ts";
import type { Tokens } from "./tokens.ts";

/** Long enough to accept an invitation first. */
const REQUEST_MS = 30 * MINUTE_MS;
const CODE_MS = 5 * MINUTE_MS;

/** What the consent page shows. */
export interface ConsentView {
  kind: "agent" | "cli";
  client_name: string;
  /** Where the client describes itself. Unlike its name, it cannot make this up. */
  client_host: string | null;
  redirect_host: string;
  redirect_is_local: boolean;
  /** The person may only read, and so may their agent. */
  read_only: boolean;
}

interface AuthorizationRequest extends AuthorizationParams {
  client: Client;
}

interface Consent {
  request: AuthorizationRequest;
  wanted: NewSession;
  /** The browser's session in which it was given. */
  givenIn: string | undefined;
  /** Set once the code is used. */
  started?: ReturnType<Tokens["startSession"]>;
}

interface Deps {
  clients: Clients;
  tokens: Tokens;
  sessions: Sessions;
  identities: Identities;
  isMcpEnabled(team: string): boolean;
  serviceUrl(): string;
}

/** Takes a program's request for a sign-in through a person's consent to a session. The SDK checks PKCE and redirects. */
export class Authorizations {
  private readonly requests = new OneTimeCodes<AuthorizationRequest>(REQUEST_MS);
  private readonly codes = new OneTimeCodes<Consent>(CODE_MS);

  constructor(private readonly deps: Deps) {}

  /** Returns the address of the consent page. */
  request(client: Client, params: AuthorizationParams): string {
    this.requireOwn(params.resource);
    return `${this.deps.serviceUrl()}/consent?request=${this.requests.issue({ ...params, client }).code}`;
  }

  describe(id: string, caller: Caller): ConsentView {
    const { client, redirectUri } = this.pending(id);
    const { protocol, host, hostname } = new URL(redirectUri);
    const isWeb = protocol === "http:" || protocol === "https:";
    return {
      kind: kindOf(client),
      client_name: client.client_name ?? "",
      client_host: hasMetadataDocument(client.client_id) ? new URL(client.client_id).host : null,
      redirect_host: isWeb ? host : `${protocol}//${host}`,
      redirect_is_local: !isWeb || isLoopback(hostname),
      read_only: caller.scope.readOnly,
    };
  }

  /** Like `deny`, this returns where the browser goes next. */
  async allow(id: string, caller: Caller, chosen: Limits): Promise<string> {
    const request = this.pending(id);
    const { client } = request;
    const kind = kindOf(client);
    if (isAgent(caller)) throw new ForbiddenError("An agent's key cannot let a program in. Sign in as a person.");
    if (kind === "agent" && !this.deps.isMcpEnabled(caller.team))
      throw new ForbiddenError("MCP is switched off for this team. An admin can switch it on with update_team.");
    const limits = kind === "agent" ? chosen : NO_LIMITS;
    if (!narrow(caller.scope, limits))
      throw new ForbiddenError(
        `You may use only the environments ${caller.scope.environments.join(", ")}. Choose among those.`,
      );

    this.requests.redeem(id);
    await this.deps.clients.keep(client.client_id);
    const wanted = {
      kind,
      name: client.client_name ?? "",
      holder: this.deps.identities.referenceTo(caller),
      person: caller.person ?? { id: caller.id, name: caller.name },
      address: caller.address,
      limits,
    };
    return this.answer(request, { code: this.codes.issue({ request, wanted, givenIn: caller.session }).code });
  }

  deny(id: string): string {
    const request = this.pending(id);
    this.requests.redeem(id);
    return this.answer(request, { error: "access_denied" });
  }

  challengeOf(client: Client, code: string): string {
    return this.consentOf(client, code).request.codeChallenge;
  }

  async exchange(client: Client, code: string, redirectUri?: string, resource?: URL): Promise<OAuthTokens> {
    const { tokens, sessions, identities } = this.deps;
    const consent = this.consentOf(client, code);
    const { request, wanted, givenIn, started } = consent;
    if (started) {
      await sessions.end((await started).session.id);
      throw new InvalidGrantError("The code was used before, so its session has ended. Sign in again.");
    }
    this.requireOwn(resource);
    if (redirectUri !== undefined && redirectUri !== request.redirectUri)
      throw new InvalidGrantError("The redirect_uri is not the one that the code was sent to.");
    if (!(givenIn ? identities.bySession(givenIn) : identities.byReference(wanted.holder)))
      throw new InvalidGrantError("Whoever gave their consent is no longer signed in. Sign in again.");
    consent.started = tokens.startSession(client.client_id, wanted);
    return (await consent.started).response;
  }

  async refresh(client: Client, token: string, resource?: URL): Promise<OAuthTokens> {
    this.requireOwn(resource);
    return this.deps.tokens.refresh(client.client_id, token);
  }

  private pending(id: string): AuthorizationRequest {
    const request = this.requests.peek(id);
    if (request) return request;
    throw new NotFoundError("This request was answered or has expired. Start again in the program that sent you here.");
  }

  private consentOf({ client_id }: Client, code: string): Consent {
    const consent = this.codes.peek(code);
    if (consent?.request.client.client_id === client_id) return consent;
    throw new InvalidGrantError("The code is unknown or has expired. Sign in again.");
  }

  /** A client that means another server must not get a token for this one, or it would send it there. */
  private requireOwn(resource: URL | undefined): void {
    const url = this.deps.serviceUrl();
    if (resource && !(isOwnAddress(resource, url) && /^\/(mcp\/?)?$/.test(resource.pathname)))
      throw new InvalidTargetError(`This server issues tokens only for ${url}/mcp.`);
  }

  private answer({ redirectUri, state }: AuthorizationRequest, outcome: Record<string, string>): string {
    const url = new URL(redirectUri);
    const fields = { ...outcome, ...(state !== undefined && { state }), iss: this.deps.serviceUrl() };
    for (const [name, value] of Object.entries(fields)) url.searchParams.set(name, value);
    return url.href;
  }
}

const kindOf = ({ client_id }: Client): "agent" | "cli" => (client_id === CLI_CLIENT.client_id ? "cli" : "agent");
