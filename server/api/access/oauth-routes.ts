import type { RequestListener } from "node:http";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import type { OAuthMetadata, OAuthProtectedResourceMetadata } from "@modelcontextprotocol/sdk/shared/auth.js";
import { type Context, type Handler, Hono, type MiddlewareHandler } from "hono";
import { cors } from "hono/cors";
import { isOwnAddress } from "../../core/access/oauth/resource.ts";
import type { AuthEnv } from "../auth.ts";
import { limitAnonymous } from "./limit-anonymous.ts";
import type { AccessDeps } from "./route-deps.ts";

const RESOURCE_METADATA = "/.well-known/oauth-protected-resource";
const CLIENT_AUTHENTICATION = ["none", "client_secret_post"];

/** The address by which the client knows this service. It compares that with what it is told. */
function originOf({ req }: Context, dashboardUrl: string): string {
  const asked = new URL(req.url);
  return isOwnAddress(asked, dashboardUrl) ? asked.origin : dashboardUrl;
}

/** Tells an MCP client that was refused where to learn how to sign in. */
export function announceSignIn({ dashboardUrl }: AccessDeps): MiddlewareHandler {
  return async (context, next) => {
    await next();
    if (context.res.status !== 401) return;
    const error = context.req.header("authorization") ? 'error="invalid_token", ' : "";
    const metadata = `${originOf(context, dashboardUrl())}${RESOURCE_METADATA}/mcp`;
    context.header("WWW-Authenticate", `Bearer ${error}resource_metadata="${metadata}"`);
  };
}

/** OAuth 2.1 for MCP clients and for `branchyard login`: discovery, and the endpoints under /oauth. */
export function oauthRoutes({ auth, access, dashboardUrl, logger }: AccessDeps): Hono<AuthEnv> {
  let endpoints: Promise<RequestListener> | undefined;
  const serveEndpoint: Handler<AuthEnv> = async ({ env: { incoming, outgoing } }) => {
    const { oauth } = await auth.loaded();
    endpoints ??= import("./oauth-endpoints.ts").then(({ oauthEndpoints }) => oauthEndpoints(oauth, logger));
    const serve = await endpoints;
    // Node's adapter would discard the request's body once this handler has returned.
    await new Promise((resolve) => serve(incoming, outgoing.on("close", resolve)));
    return RESPONSE_ALREADY_SENT;
  };

  return (
    new Hono<AuthEnv>()
      .use("/.well-known/*", cors())
      .on("GET", [RESOURCE_METADATA, `${RESOURCE_METADATA}/mcp`], (context) =>
        context.json({
          resource: `${originOf(context, dashboardUrl())}/mcp`,
          resource_name: "Branchyard",
          authorization_servers: [dashboardUrl()],
          bearer_methods_supported: ["header"],
        } satisfies OAuthProtectedResourceMetadata),
      )
      .get("/.well-known/oauth-authorization-server", (context) =>
        context.json(serverMetadata(dashboardUrl(), access.oauth.clients.readsDocuments)),
      )
      .on("ALL", ["/oauth/authorize", "/oauth/register"], limitAnonymous(auth), serveEndpoint)
      // A hosted agent refreshes the tokens of many people from one address.
      .on("ALL", ["/oauth/token", "/oauth/revoke"], limitAnonymous(auth, 600), serveEndpoint)
  );
}

function serverMetadata(issuer: string, readsDocuments: boolean): OAuthMetadata {
  return {
    issuer,
    authorization_endpoint: `${issuer}/oauth/authorize`,
    token_endpoint: `${issuer}/oauth/token`,
    registration_endpoint: `${issuer}/oauth/register`,
    revocation_endpoint: `${issuer}/oauth/revoke`,
    response_types_supported: ["code"],
    grant_types_supported: ["authorization_code", "refresh_token"],
    code_challenge_methods_supported: ["S256"],
    token_endpoint_auth_methods_supported: CLIENT_AUTHENTICATION,
    revocation_endpoint_auth_methods_supported: CLIENT_AUTHENTICATION,
    client_id_metadata_document_supported: readsDocuments,
    authorization_response_iss_parameter_supported: true,
  };
}
