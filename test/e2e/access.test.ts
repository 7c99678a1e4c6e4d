import { once } from "node:events";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import WebSocket from "ws";
import { sendToOdoo } from "../../server/drivers/odoo/http.ts";
import { agentToken, commandLineToken, isAcceptedAtMcp, signedInPerson } from "../support/http-sign-in.ts";
import { connectAgent } from "../support/mcp.ts";
import { viaRouter } from "../support/odoo.ts";
import { base, branchOff, create, yard } from "../support/shared.ts";

const env_name = "guarded-secret";
let env: { url: string; database: string };
const { as, key } = yard;
const bearer = (token: string) => ({ Authorization: token ? `Bearer ${token}` : "" });
const terminal = (token: string) =>
  new WebSocket(`${yard.url}/api/environments/${env_name}/terminal?program=bash`, { headers: bearer(token) });

beforeAll(async () => {
  ({ env } = await branchOff(env_name));
});

test("a key is limited by environment, category, tool and address, and paths on the host are the owner's", async () => {
  const token = await key("narrow", {
    environments: "other-*",
    categories: "environments,logs",
    deny: "delete_environment",
  });
  expect((await as(token, "list_environments")).result).toEqual({ environments: [] });
  expect((await as(token, "get_environment_logs", { env_name })).code).toBe("ForbiddenError");
  const listed = (await yard.run(["list"], { env: { BRANCHYARD_TOKEN: token } })).stdout;
  expect(["stop_environment(", "delete_environment(", "run_db_query("].map((name) => listed.includes(name))).toEqual([
    true,
    false,
    false,
  ]);
  for (const host of [{ local_path: base.path }, { repo_url: base.path }, { repo_url: `file://${base.path}` }]) {
    expect((await as(token, "create_environment", { branch: "main", env_name: "other-one", ...host })).error).toContain(
      "Only the owner",
    );
  }

  const remote = await key("remote", { addresses: "192.0.2.0/24" });
  const forged = await yard.api("/api/environments", {
    headers: { ...bearer(remote), "X-Forwarded-For": "192.0.2.1" },
  });
  expect((await forged.json()).error).toContain("may not be used from 127.0.0.1");
  const hasty = await key("hasty", { rate_limit: 1 });
  expect([(await as(hasty, "list_alerts")).ok, (await as(hasty, "list_alerts")).code]).toEqual([
    true,
    "RateLimitError",
  ]);
});

test("pausing or revoking a key ends its streams, as does its expiry, and only a hash of it is kept", async () => {
  const stream = async (token: string) => {
    const response = await yard.api("/api/events", { headers: bearer(token) });
    expect(response.status).toBe(200);
    return response;
  };
  const token = await key("fleeting", { role: "person" });
  const events = (await stream(token)).text();
  const socket = terminal(token);
  await once(socket, "message");
  await Promise.all([once(socket, "close"), events, yard.call("pause_api_key", { name: "fleeting" })]);
  expect((await as(token, "list_alerts")).error).toContain("is paused");
  await yard.call("resume_api_key", { name: "fleeting" });
  expect((await as(token, "list_alerts")).ok).toBe(true);
  await yard.call("revoke_api_key", { name: "fleeting" });
  expect((await as(token, "list_alerts")).error).toContain("is revoked");

  const brief = await key("brief", { expires: "6s" });
  await (await stream(brief)).text();
  expect((await as(brief, "list_alerts")).error).toContain("has expired");

  const dump = yard.inContainer(yard.postgresContainer.id, `pg_dump -U postgres by_${yard.id}_control`);
  expect([dump.includes("fleeting"), dump.includes(token)]).toEqual([true, false]);
});

test("an agent needs a person's approval, for that exact call and once, where mail could reach customers", async () => {
  const risky = "guarded-live";
  const agent = await connectAgent(yard, "stdio");
  const asked = async (tool: string, args: object) =>
    /^ApprovalRequiredError: .* request (\w+),/.exec((await agent.attempt(tool, args)).text)?.[1];
  const request = { branch: "main", env_name: risky, template_name: "library", sanitize: false };
  const id = await asked("create_environment", request);
  expect(await asked("create_environment", request)).toBe(id);
  expect((await agent.attempt("approve_request", { id })).text).toMatch(/^ForbiddenError/);
  expect((await as(await key("accomplice"), "approve_request", { id })).code).toBe("ForbiddenError");
  await yard.call("approve_request", { id });
  expect(await asked("create_environment", { ...request, auto_install_modules: "uom" })).not.toBe(id);
  await agent.call("create_environment", request);
  await create(request);

  await agent.call("run_db_query", { env_name: risky, query: "SELECT 1" });
  const write = { env_name: risky, query: "UPDATE library_book SET pages = pages + 1" };
  await yard.call("approve_request", { id: await asked("run_db_query", write) });
  await agent.call("run_db_query", write);
  await yard.call("deny_request", { id: await asked("run_db_query", write) });
  expect((await agent.attempt("run_db_query", write)).text).toContain("owner denied this call");
  expect(await yard.value(risky, "SELECT pages FROM library_book")).toBe(121);
});

test("an agent that a person let in needs approvals too, and the audit names both", async () => {
  const email = "approver@example.com";
  const { browser } = await signedInPerson(yard, email);
  const agents = [
    await connectAgent(yard, "http", await agentToken(yard, browser)),
    await connectAgent(yard, "stdio", await commandLineToken(yard, browser)),
  ];
  for (const agent of agents) {
    await yard.quick("protect_environment", { env_name });
    const { text } = await agent.attempt("unprotect_environment", { env_name });
    const id = /^ApprovalRequiredError: .* request (\w+),/.exec(text)?.[1];
    expect((await browser.call("approve_request", { id })).ok).toBe(true);
    await agent.call("unprotect_environment", { env_name });
  }
  expect(
    (await browser.call("list_approvals")).result.approvals.filter(({ decided_by }) => decided_by === email),
  ).toMatchObject([{ requested_by: `${email}'s agent` }, { requested_by: `Test agent, for ${email}` }]);
  const { entries } = await yard.quick("search_audit_log", { person: email, outcome: "ok" });
  expect(entries.filter(({ tool }) => /^(approve|unprotect)/.test(tool))).toMatchObject([
    { key: `${email}'s agent`, door: "mcp" },
    { key: email, door: "api" },
    { key: "Test agent", door: "mcp" },
    { key: email, door: "api" },
  ]);
});

test("removing a person ends at once all that they have open, and every way in that they had", async () => {
  const email = "leaver@example.com";
  const { browser } = await signedInPerson(yard, email);
  const [cli, agent, ownKey] = [
    await commandLineToken(yard, browser),
    await agentToken(yard, browser),
    await key("leaver's", { person: email }),
  ];
  const link = (await browser.call("create_share_link", { env_name })).result.url;
  const visit = (url: string, headers = {}) => viaRouter(url, { "X-Forwarded-For": "192.0.2.7", ...headers });
  const handover = await fetch(`${yard.url}/visit?host=${new URL(env.url).host}`, {
    headers: browser.headers,
    redirect: "manual",
  });
  const pass = String((await visit(handover.headers.get("location") ?? "")).headers["set-cookie"]).split(";")[0];
  const waysIn = async () => ({
    browser: (await browser.call("list_alerts")).ok,
    cli: (await as(cli, "list_alerts")).ok,
    key: (await as(ownKey, "list_alerts")).ok,
    agent: await isAcceptedAtMcp(yard, agent),
    shareLink: (await visit(link)).status !== 410,
    visit: (await visit(`${env.url}/library/ping`, { Cookie: pass })).status === 200,
  });
  expect(Object.values(await waysIn())).not.toContain(false);

  const terminals = [terminal(cli), terminal(ownKey)];
  terminals.push(new WebSocket(terminals[0].url, { headers: browser.headers }));
  await Promise.all(terminals.map((socket) => once(socket, "message")));
  await Promise.all([...terminals.map((socket) => once(socket, "close")), yard.quick("remove_person", { email })]);
  expect(Object.values(await waysIn())).not.toContain(true);
  await signedInPerson(yard, email);
  expect((await browser.call("list_alerts")).ok).toBe(false);
});

test("a browser that a person let into Odoo gets in only while they may, and their session lasts", async () => {
  const email = "opener@example.com";
  const { browser } = await signedInPerson(yard, email);
  const visit = (url: string, headers = {}) => viaRouter(url, { "X-Forwarded-For": "192.0.2.7", ...headers });
  const link = (await browser.call("connect_as_user", { env_name, user: "admin" })).result.url;
  const Cookie = (await visit(link)).headers["set-cookie"].map((cookie) => cookie.split(";")[0]).join("; ");
  const shared = (await browser.call("create_share_link", { env_name })).result.url;
  const statusWith = async (limits: object) => {
    await yard.quick("update_person", { email, read_only: false, environments: [], ...limits });
    return [(await visit(`${env.url}/library/ping`, { Cookie })).status, (await visit(shared)).status];
  };
  expect(await statusWith({ environments: "guarded-*" })).toEqual([200, 303]);
  expect(await statusWith({ environments: "elsewhere" })).toEqual([401, 410]);
  expect(await statusWith({ read_only: true })).toEqual([401, 410]);
  const page = await fetch(`${yard.url}/visit?host=${new URL(env.url).host}`, { headers: browser.headers });
  expect(await page.text()).toContain(`signed in as ${email}, in the team default. Your account is read-only`);
  expect(await statusWith({})).toEqual([200, 410]);
  await browser.send("DELETE", "/api/session");
  expect(await statusWith({})).toEqual([401, 410]);
});

test("an environment can be closed to agents' writes", async () => {
  const token = await key("worker");
  await yard.call("set_agent_access", { env_name, writes: "no" });
  expect((await as(token, "run_odoo_command", { env_name, command: "true" })).error).toContain(
    "closed to agents' writes",
  );
  expect((await as(token, "odoo_search_read", { env_name, model: "library.book" })).ok).toBe(true);
  await expect(once(terminal(token), "open")).rejects.toThrow("403");
  await yard.call("set_agent_access", { env_name, writes: "yes" });
  expect((await as(token, "run_odoo_command", { env_name, command: "true" })).ok).toBe(true);
});

describe("a team with MCP switched off", () => {
  afterAll(() => yard.call("delete_team", { name: "quiet" }));
  test("refuses its agents, open sessions too", async () => {
    await yard.call("create_team", { name: "quiet" });
    const inTeam = (...args: string[]) => yard.run(["call", ...args], { env: { BRANCHYARD_TEAM: "quiet" } });
    const token = (await inTeam("create_api_key", "agent")).stdout.trim();
    const [http, stdio] = [await connectAgent(yard, "http", token), await connectAgent(yard, "stdio", token)];
    await inTeam("update_team", "off");
    await expect(http.call("list_environments")).rejects.toThrow();
    await expect(stdio.call("list_environments")).rejects.toThrow("MCP is switched off");
    await expect(connectAgent(yard, "http", token)).rejects.toThrow("MCP is switched off");
  });
});

test("the audit has each call with its outcome, and no secret", async () => {
  const token = await key("audited");
  await as(token, "reset_admin_password", { env_name, new_password: "hunter2-audited" });
  await as(token, "list_api_keys");
  const { entries } = await yard.call("search_audit_log", { key: "audited" });
  expect(entries).toMatchObject([
    { tool: "list_api_keys", outcome: "ForbiddenError" },
    { tool: "reset_admin_password", outcome: "ok", address: "127.0.0.1", arguments: { env_name, new_password: "***" } },
  ]);
  expect((await yard.call("search_audit_log", { text: "HUNTER2" })).entries).toEqual([]);

  // Earlier searches hold the same field among their arguments, and PostgreSQL cannot parse every entry.
  await as(token, "odoo_write", { env_name: "absent", model: "res.partner", ids: 1, values: { name: "\0\ud800" } });
  await yard.quick("search_audit_log", { key: "audited" });
  expect((await yard.quick("search_audit_log", { key: "AUDITED", limit: 2 })).entries).toMatchObject([
    { tool: "odoo_write", arguments: { values: { name: "\0\ud800" } } },
    { tool: "list_api_keys" },
  ]);
});

test("through a proxy, the router admits only key holders and share links", async () => {
  const visit = (url: string, headers = {}) => viaRouter(url, { "X-Forwarded-For": "192.0.2.7", ...headers });
  const cookieOf = ({ headers }) => ({ Cookie: String(headers["set-cookie"]).split(";")[0] });
  const ping = `${env.url}/library/ping`;
  expect((await visit(ping)).status).toBe(401);
  expect((await visit(ping, bearer(yard.home.ownerToken()))).body).toBe("pong 1");
  expect((await visit(ping, bearer(await key("looker", { read_only: true })))).status).toBe(401);

  const link = await yard.call("create_share_link", { env_name });
  const pass = cookieOf(await visit(link.url));
  expect((await visit(ping, pass)).body).toBe("pong 1");
  await yard.call("revoke_share_link", { env_name, id: link.id });
  expect([(await visit(ping, pass)).status, (await visit(link.url)).status]).toEqual([401, 410]);

  // A browser is sent to the dashboard, which hands a signed-in user back.
  const signIn = await fetch(`${yard.url}/api/session`, {
    method: "POST",
    body: JSON.stringify({ token: await key("visitor", { role: "person" }) }),
  });
  const sentTo = String((await visit(ping, { Accept: "text/html" })).headers.location).replace(
    "//localhost",
    "//127.0.0.1",
  );
  expect((await fetch(sentTo, { redirect: "manual" })).status).toBe(401);
  const back = await fetch(sentTo, {
    redirect: "manual",
    headers: { Cookie: signIn.headers.getSetCookie()[0].split(";")[0] },
  });
  const arrived = await visit(back.headers.get("location") ?? "");
  expect([arrived.headers.location, (await visit(ping, cookieOf(arrived))).body]).toEqual(["/library/ping", "pong 1"]);
});

test("behind TLS, the address that Odoo learns at an administrator's sign-in is https", async () => {
  const { host, port } = new URL(env.url);
  await yard.quick("reset_admin_password", { env_name });
  await sendToOdoo(`http://127.0.0.1:${port}/web/session/authenticate`, {
    method: "POST",
    headers: { host, "Content-Type": "application/json", "X-Forwarded-Proto": "https" },
    body: JSON.stringify({ params: { db: env.database, login: "admin", password: "test" } }),
  });
  expect(await yard.value(env_name, "SELECT value FROM ir_config_parameter WHERE key = 'web.base.url'")).toBe(
    `https://${host}`,
  );
});
