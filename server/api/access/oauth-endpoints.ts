import type { RequestListener } from "node:http";
import { InvalidRequestError, OAuthError } from "@modelcontextprotocol/sdk/server/auth/errors.js";
import { authorizationHandler } from "@modelcontextprotocol/sdk/server/auth/handlers/authorize.js";
import { clientRegistrationHandler } from "@modelcontextprotocol/sdk/server/auth/handlers/register.js";
import { revocationHandler } from "@modelcontextprotocol/sdk/server/auth/handlers/revoke.js";
import { tokenHandler } from "@modelcontextprotocol/sdk/server/auth/handlers/token.js";
import type { OAuthServerProvider } from "@modelcontextprotocol/sdk/server/auth/provider.js";
import express, { type ErrorRequestHandler } from "express";
import type { Logger } from "pino";
import type { InstallationAccess } from "../../core/access/installation.ts";

/** The MCP SDK's authorization server, which is written for Express. The routes in front of it limit the rate. */
export function oauthEndpoints(oauth: InstallationAccess["oauth"], logger: Logger): RequestListener {
  const { clients, authorizations, tokens } = oauth;
  // The SDK answers any other error with "Internal Server Error", and drops it.
  const logged = <T>(work: Promise<T>): Promise<T> =>
    work.catch((err: unknown) => {
      if (!(err instanceof OAuthError)) logger.error({ err }, "an OAuth request failed");
      throw err;
    });
  const clientsStore: OAuthServerProvider["clientsStore"] = {
    getClient: (id) => logged(clients.getClient(id)),
    registerClient: (client) => logged(clients.registerClient(client)),
  };
  // `Auth` verifies access tokens, as it does every other token.
  const answers: Omit<OAuthServerProvider, "verifyAccessToken"> = {
    clientsStore,
    authorize: async (client, params, response) => response.redirect(authorizations.request(client, params)),
    challengeForAuthorizationCode: async (client, code) => authorizations.challengeOf(client, code),
    exchangeAuthorizationCode: (client, code, _verifier, redirectUri, resource) =>
      logged(authorizations.exchange(client, code, redirectUri, resource)),
    exchangeRefreshToken: (client, token, _scopes, resource) => logged(authorizations.refresh(client, token, resource)),
    revokeToken: ({ client_id }, { token }) => logged(tokens.revoke(client_id, token)),
  };
  const options = { provider: answers as OAuthServerProvider, rateLimit: false } as const;
  return express()
    .disable("x-powered-by")
    .use("/oauth/authorize", authorizationHandler(options))
    .use("/oauth/token", tokenHandler(options))
    .use("/oauth/revoke", revocationHandler(options))
    .use("/oauth/register", clientRegistrationHandler({ clientsStore, rateLimit: false, clientSecretExpirySeconds: 0 }))
    .use(refuseUnreadableBody);
}

/** Express would answer with a stack trace. */
const refuseUnreadableBody: ErrorRequestHandler = (_error, _request, response, _next) => {
  response
    .status(400)
    .json(new InvalidRequestError("The body is malformed, or larger than 100 KB.").toResponseObject());
};
