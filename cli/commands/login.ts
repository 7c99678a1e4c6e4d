import * as oauth from "openid-client";
import { CLI_CLIENT } from "../../server/core/access/oauth/cli-client.ts";
import { isOwnAddress } from "../../server/core/access/oauth/resource.ts";
import { Home, type Login } from "../../server/drivers/home/home.ts";
import { AuthenticationError, messageOf, UsageError } from "../../server/support/errors.ts";
import { isLoopback } from "../../server/support/ports.ts";
import { openInBrowser } from "../browser.ts";
import { listenForCallback } from "../login-callback.ts";
import { chosenServer } from "../server-choice.ts";
import { unreachable } from "../unreachable.ts";

export async function login(given: string | undefined, { browser }: { browser: boolean }): Promise<void> {
  const home = Home.locate();
  const url = serverUrl(given ?? chosenServer(home).url ?? "");
  if (url.startsWith("http:") && !isLoopback(new URL(url).hostname))
    console.error(`Warning: ${url} has no TLS, so anyone on the way can read your sign-in.`);
  const token = await signIn(url, browser);

  const earlier = home.login();
  home.setLogin({ url, token });
  if (earlier) await endSession(earlier);
  console.log(`Signed in to ${url}. Commands now go there, until you run \`branchyard logout\`.`);
  for (const name of ["BRANCHYARD_URL", "BRANCHYARD_TOKEN"])
    if (process.env[name]) console.error(`Warning: ${name} is set, and comes before this sign-in.`);
}

export async function logout(): Promise<void> {
  const home = Home.locate();
  const current = home.login();
  if (!current) return console.log("You are not signed in to a server.");
  await endSession(current);
  home.setLogin(undefined);
  console.log(`Signed out of ${current.url}. Commands now go to this machine's own service.`);
}

/** People also paste the address of one of the dashboard's pages, or leave the scheme out. */
function serverUrl(given: string): string {
  const scheme = isLoopback(given.replace(/(:\d+)?(\/.*)?$/, "")) ? "http://" : "https://";
  const text = given.includes("://") ? given : scheme + given;
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text).origin;
  throw new UsageError("Give the server's address, such as https://yard.example.com.");
}

async function signIn(url: string, opensBrowser: boolean): Promise<string> {
  const config = await discover(url);
  const { issuer } = config.serverMetadata();
  if (!isOwnAddress(new URL(url), issuer))
    throw new UsageError(
      `That server takes its own address to be ${issuer}. Use that, or ask its owner to set public_url.`,
    );
  const [state, verifier] = [oauth.randomState(), oauth.randomPKCECodeVerifier()];
  const callback = await listenForCallback(state);
  try {
    const { href } = oauth.buildAuthorizationUrl(config, {
      redirect_uri: callback.redirectUri,
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: "S256",
      state,
      // A server that named another one's endpoints as its own would otherwise be sent that one's token.
      resource: url,
    });
    console.log(`Open this address in a browser, and sign in:\n\n  ${href}\n`);
    console.log("If the browser is on another machine, it ends on a page that does not load. Paste its address here.");
    if (opensBrowser) openInBrowser(href);

    const answer = await callback.answer;
    const refusal = answer.searchParams.get("error_description") ?? answer.searchParams.get("error");
    if (refusal === "access_denied") throw new AuthenticationError("The sign-in was denied in the browser.");
    if (refusal) throw new AuthenticationError(`The server refused the sign-in. ${refusal}`);
    const checks = { expectedState: state, pkceCodeVerifier: verifier };
    const tokens = await oauth.authorizationCodeGrant(config, answer, checks).catch((error: unknown) => {
      const cause = error instanceof oauth.ResponseBodyError ? error.error_description : undefined;
      throw new AuthenticationError(cause ?? `The sign-in failed (${messageOf(error)}). Run the command again.`);
    });
    return tokens.access_token;
  } finally {
    callback.close();
  }
}

function discover(url: string): Promise<oauth.Configuration> {
  const metadata = new URL("/.well-known/oauth-authorization-server", url);
  const execute = url.startsWith("http:") ? [oauth.allowInsecureRequests] : [];
  return oauth.discovery(metadata, CLI_CLIENT.client_id, undefined, oauth.None(), { execute }).catch((error: Error) => {
    const cause = error.cause instanceof Response ? `HTTP ${error.cause.status}` : (error.cause ?? error);
    throw unreachable(url, cause, "Check the address. A server with an older Branchyard takes only keys");
  });
}

/** A server that is down must not keep anyone from signing out. */
async function endSession({ url, token }: Login): Promise<void> {
  try {
    await oauth.tokenRevocation(await discover(url), token);
  } catch {
    console.error(`Warning: ${url} could not be told to end the session. End it on the dashboard's Account page.`);
  }
}
