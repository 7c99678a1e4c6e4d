import { createServer } from "node:https";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { listen } from "../../server/support/ports.ts";
import { selfSigned } from "../support/certificate.ts";
import {
  agentToken,
  HttpBrowser,
  isAcceptedAtMcp,
  OAuthProgram,
  REDIRECT,
  registration,
  signedInPerson,
} from "../support/http-sign-in.ts";
import { connectAgent } from "../support/mcp.ts";
import { Yard } from "../support/yard.ts";

// Requests are counted by address, so these tests have a home of their own, in which they can choose theirs.
const tls = selfSigned("127.0.0.2");
const yard = new Yard(undefined, { NODE_EXTRA_CA_CERTS: tls.path }).configure(
  'trusted_proxies = ["127.0.0.1"]\n[oauth]\nallow_private_targets = ["127.0.0.2"]',
);
const newBrowser = () => new HttpBrowser(yard);

beforeAll(() => yard.call("list_environments"));
afterAll(() => yard.destroy());

describe("OAuth", () => {
  let browser: HttpBrowser;
  let program: OAuthProgram;
  const answerTo = async (link: string) => {
    const response = await fetch(link, { redirect: "manual" });
    const location = response.headers.get("location");
    return location ? new URL(location).searchParams.get("error") : `not sent back: ${(await response.json()).error}`;
  };
  beforeAll(async () => {
    ({ browser } = await signedInPerson(yard, "consenting@example.com", { environments: "feature/*" }));
    program = await OAuthProgram.register(yard);
  });

  test("is announced with the address that the client used", async () => {
    const refusal = await fetch(`${yard.url}/mcp`, { method: "POST" });
    const [, address] = /resource_metadata="(.*)"/.exec(refusal.headers.get("www-authenticate") ?? "") ?? [];
    const { resource, authorization_servers } = await (await fetch(address)).json();
    expect(resource).toBe(`${yard.url}/mcp`);
    const metadata = await (await fetch(`${authorization_servers[0]}/.well-known/oauth-authorization-server`)).json();
    const answer = await browser.consent(program.link({ state: "a b&c" }), { allow: false });
    expect(Object.fromEntries(answer.searchParams)).toEqual({
      error: "access_denied",
      state: "a b&c",
      iss: metadata.issuer,
    });
  });

  test("refuses a request without S256, for another server, or to another address", async () => {
    expect(await answerTo(program.link())).toBeNull();
    expect(await answerTo(program.link({ code_challenge_method: "plain" }))).toBe("invalid_request");
    expect(await answerTo(program.link({ resource: "https://other.example.com/mcp" }))).toBe("invalid_target");
    expect(await answerTo(program.link({ redirect_uri: `${REDIRECT}/x` }))).toBe("not sent back: invalid_request");
    expect(await answerTo(program.link({ client_id: "un\0known" }))).toBe("not sent back: invalid_client");
    expect(await answerTo(program.link({ client_id: "branchyard-cli" }))).toBe("not sent back: invalid_request");
    for (const uri of ["http://agent.example.com/", "javascript:alert(1)", "file:///x", `${REDIRECT}#x`])
      expect((await registration(yard, { redirect_uris: [uri] })).error, uri).toBe("invalid_client_metadata");
    expect((await registration(yard, { redirect_uris: ["editor://mcp/callback"] })).client_id).toBeDefined();
    const broken = { method: "POST", headers: { "Content-Type": "application/json" }, body: "{" };
    expect(await (await fetch(`${yard.url}/oauth/register`, broken)).json()).toMatchObject({
      error: "invalid_request",
    });
  });

  test("takes the address of a metadata document as a client's id, unless that is a private one", async () => {
    const documentOn = async (host: string) => {
      const server = createServer(tls, (_request, response) =>
        response.end(JSON.stringify({ client_id: url, client_name: "Described", redirect_uris: [REDIRECT] })),
      );
      onTestFinished(() => void server.close());
      const url = `https://${host}:${await listen(server, 0, host)}/client.json`;
      return new OAuthProgram(yard, url);
    };
    const { access_token } = await (await documentOn("127.0.0.2")).signIn(browser);
    expect(await isAcceptedAtMcp(yard, access_token)).toBe(true);
    const refused = await fetch((await documentOn("127.0.0.1")).link());
    expect((await refused.json()).error_description).toContain("at a private address");
  });

  test("gives a token for a code once, to its own client with the right verifier", async () => {
    const answer = await browser.consent(program.link());
    const other = Object.assign(await OAuthProgram.register(yard), { verifier: program.verifier });
    expect((await other.exchange(answer)).error).toBe("invalid_grant");
    expect((await program.exchange(answer, { code_verifier: "x".repeat(43) })).error).toBe("invalid_grant");
    expect((await program.exchange(answer, { redirect_uri: `${REDIRECT}/x` })).error).toBe("invalid_grant");
    expect((await program.exchange(answer, { resource: "https://other.example.com/" })).error).toBe("invalid_target");

    const { access_token, expires_in } = await program.exchange(answer);
    expect([expires_in, await isAcceptedAtMcp(yard, access_token)]).toEqual([3600, true]);
    expect((await yard.as(access_token, "list_environments")).error).toContain("for /mcp only");
    expect((await newBrowser().post("/api/session", { token: access_token })).ok).toBe(false);
    expect((await program.exchange(answer)).error).toBe("invalid_grant");
    expect(await isAcceptedAtMcp(yard, access_token)).toBe(false);
  });

  test("rotates on refresh, ends the session when an old token comes back, and revokes", async () => {
    const first = await program.signIn(browser);
    const other = await OAuthProgram.register(yard);
    expect((await other.refresh(first.refresh_token)).error).toBe("invalid_grant");
    expect((await program.refresh(first.access_token)).error).toBe("invalid_grant");
    const second = await program.refresh(first.refresh_token);
    expect(await isAcceptedAtMcp(yard, first.access_token)).toBe(false);
    expect(await isAcceptedAtMcp(yard, second.access_token)).toBe(true);
    expect((await program.refresh(first.refresh_token)).error).toBe("invalid_grant");
    expect((await program.refresh(second.refresh_token)).error).toBe("invalid_grant");
    expect(await isAcceptedAtMcp(yard, second.access_token)).toBe(false);

    const third = await program.signIn(browser);
    await other.post("revoke", { token: third.refresh_token });
    expect(await isAcceptedAtMcp(yard, third.access_token)).toBe(true);
    await program.post("revoke", { token: third.refresh_token });
    expect(await isAcceptedAtMcp(yard, third.access_token)).toBe(false);
  });

  test("checks the secret of a client that registered with one", async () => {
    const { client_id, client_secret } = await registration(yard, { token_endpoint_auth_method: undefined });
    const hosted = new OAuthProgram(yard, client_id);
    const answer = await browser.consent(hosted.link());
    expect((await hosted.exchange(answer, { client_secret: "wrong" })).error).toBe("invalid_client");
    expect((await hosted.exchange(answer, { client_secret })).access_token).toBeDefined();
  });

  test("never gives an agent more than whoever let it in has", async () => {
    await expect(program.signIn(browser, { environments: ["staging"] })).rejects.toThrow("only the environments");
    const agent = await connectAgent(yard, "http", await agentToken(yard, browser, { environments: ["*"] }));
    expect((await agent.attempt("get_environment_info", { env_name: "staging" })).text).toMatch(/^ForbiddenError/);
    expect((await agent.attempt("get_environment_info", { env_name: "feature/a" })).text).toMatch(/^NotFoundError/);

    const [withKey, withAgentKey] = [newBrowser(), newBrowser()];
    await withAgentKey.post("/api/session", { token: await yard.key("an-agent") });
    await expect(program.signIn(withAgentKey)).rejects.toThrow("Sign in as a person");
    await withKey.post("/api/session", { token: await yard.key("released", { role: "person" }) });
    const { access_token, refresh_token } = await program.signIn(withKey);
    expect(await isAcceptedAtMcp(yard, access_token)).toBe(true);
    await yard.quick("revoke_api_key", { name: "released" });
    expect(await isAcceptedAtMcp(yard, access_token)).toBe(false);
    expect((await program.refresh(refresh_token)).error).toBe("invalid_grant");
  });

  test("limits how often an address may register", async () => {
    const register = (address: string) =>
      fetch(`${yard.url}/oauth/register`, { method: "POST", headers: { "X-Forwarded-For": address } });
    const answers = await Promise.all(Array.from({ length: 90 }, () => register("198.51.100.1")));
    expect(answers.map(({ status }) => status)).toContain(429);
    expect((await register("198.51.100.2")).status).toBe(400);
  });
});
