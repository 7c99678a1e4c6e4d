import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { type OAuthClientProvider, UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import type { OAuthClientInformationMixed, OAuthTokens } from "@modelcontextprotocol/sdk/shared/auth.js";
import { expect, onTestFinished } from "vitest";

export interface WaitingAgent {
  /** What it asks its user to open. */
  address: string;
  /** What the browser brings back to it. */
  answer: Promise<URLSearchParams>;
  /** Trades the answer for a token, and connects with that. */
  connect(): Promise<Client>;
}

/** The SDK's own client, which knows only the server's URL. It finds the rest out, registers, and asks for consent. */
export async function startAgent(mcpUrl: string, client_name: string): Promise<WaitingAgent> {
  const server = createServer((_request, response) => response.end("Back at the agent")).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const redirectUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}/callback`;
  const answer = once(server, "request").then(([{ url }]) => new URL(url, redirectUrl).searchParams);

  const saved: { client?: OAuthClientInformationMixed; tokens?: OAuthTokens; verifier?: string; address?: string } = {};
  const authProvider: OAuthClientProvider = {
    redirectUrl,
    clientMetadata: { client_name, redirect_uris: [redirectUrl], token_endpoint_auth_method: "none" },
    clientInformation: () => saved.client,
    saveClientInformation: (client) => void Object.assign(saved, { client }),
    tokens: () => saved.tokens,
    saveTokens: (tokens) => void Object.assign(saved, { tokens }),
    codeVerifier: () => saved.verifier,
    saveCodeVerifier: (verifier) => void Object.assign(saved, { verifier }),
    redirectToAuthorization: ({ href }) => void Object.assign(saved, { address: href }),
  };
  const newTransport = (): StreamableHTTPClientTransport =>
    new StreamableHTTPClientTransport(new URL(mcpUrl), { authProvider });
  const client = new Client({ name: client_name, version: "1" });
  onTestFinished(() => client.close());

  const refused = newTransport();
  await expect(client.connect(refused)).rejects.toThrow(UnauthorizedError);
  const connect = async (): Promise<Client> => {
    await refused.finishAuth((await answer).get("code"));
    await client.connect(newTransport());
    return client;
  };
  return { address: saved.address, answer, connect };
}
