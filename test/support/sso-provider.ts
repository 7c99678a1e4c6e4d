import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const CLIENT = { client_id: "branchyard", client_secret: "a secret for the tests" };
// The provider's own pages load a font from another host.
const PAGE = '<!doctype html><title>Provider</title><link rel="icon" href="data:,">';
const LOGIN_FORM = `<form method="post">
  <label>Company address <input name="email"></label>
  <label><input type="checkbox" name="verified" checked> Verified</label>
  <button>Continue</button>
</form>`;

export interface SsoProvider {
  /** The section for config.toml. */
  settings: string;
  /** A service's port is known only once it runs, so it is registered after that. */
  register(dashboardUrl: string): void;
  close(): void;
}

/** Signs in whoever the form names. Their id at the provider holds what was typed. */
async function logIn(provider: Provider, request: IncomingMessage, response: ServerResponse): Promise<void> {
  if (request.method === "GET") return void response.setHeader("Content-Type", "text/html").end(PAGE + LOGIN_FORM);
  const form = new URLSearchParams(await text(request));
  const accountId = `${form.has("verified") ? "verified" : "unverified"}:${form.get("email")}`;
  const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
  grant.addOIDCScope("openid email");
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result);
}

/** A real OpenID Connect provider. At 127.0.0.1 it is another site than a dashboard at localhost, as a company's is. */
export async function startSsoProvider(label: string): Promise<SsoProvider> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const register = (dashboardUrl: string): void => {
    const provider = new Provider(issuer, {
      clients: [{ ...CLIENT, redirect_uris: [`${dashboardUrl}/sign-in/sso`] }],
      claims: { openid: ["sub"], email: ["email", "email_verified"] },
      cookies: { keys: ["a key for the tests"] },
      jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      features: { devInteractions: { enabled: false } },
      renderError: (context, { error }) => {
        context.body = PAGE + error;
      },
      findAccount: (_context, accountId: string) => {
        const [state, email] = accountId.split(":");
        return { accountId, claims: () => ({ sub: accountId, email, email_verified: state === "verified" }) };
      },
    });
    const answer = provider.callback();
    server.on("request", (request, response) =>
      request.url?.startsWith("/interaction/") ? logIn(provider, request, response) : answer(request, response),
    );
  };
  const lines = Object.entries({ issuer, label, ...CLIENT }).map(([name, value]) => `${name} = "${value}"\n`);
  return { settings: `[sso]\n${lines.join("")}`, register, close: () => server.close().closeAllConnections() };
}
