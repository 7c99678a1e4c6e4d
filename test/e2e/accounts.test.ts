import { readFileSync, statSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import {
  agentToken,
  commandLineToken,
  HttpBrowser,
  isAcceptedAtMcp,
  OAuthProgram,
  PASSWORD,
  registration,
  signedInPerson,
} from "../support/http-sign-in.ts";
import { connectAgent } from "../support/mcp.ts";
import { Yard } from "../support/yard.ts";

// Failed sign-ins are counted by address, so these tests have a home of their own, in which they can choose theirs.
const yard = new Yard().configure('trusted_proxies = ["127.0.0.1"]');
let addresses = 10;
const newBrowser = () => new HttpBrowser(yard, `192.0.2.${addresses++}`);
const nextCode = ({ totp }) => totp.generate({ timestamp: Date.now() + 30_000 });
const signIn = (email: string, code: string, password = PASSWORD, browser = newBrowser()) =>
  browser.post("/api/session/password", { email, password, code });

beforeAll(() => yard.text("service", "start"));
afterAll(() => yard.destroy());

test("a new home asks nobody to sign up, and its sign-in page starts no engine", async () => {
  expect(await newBrowser().send("GET", "/api/session/methods")).toEqual({ ok: true, accounts: false, sso: null });
  expect(yard.home.installation()?.engine).toBeUndefined();
  await yard.quick("create_team", { name: "acme" });
});

describe("a person with a password", () => {
  test("needs both factors, and each code and the invitation work once", async () => {
    const email = "first@example.com";
    const person = await signedInPerson(yard, " First@Example.com ");
    expect(await person.browser.send("GET", "/api/session")).toMatchObject({ name: email, account: true });
    await expect(newBrowser().accept(person.url)).rejects.toThrow("was used or has expired");

    const code = nextCode(person);
    const refused = [
      await signIn(email, code, "another long password"),
      await signIn(email, ""),
      await signIn(email, person.usedCode),
      await signIn("nobody@example.com", code),
    ];
    expect(refused).toEqual(refused.map(() => ({ ...refused[0], code: "AuthenticationError" })));
    const { entries } = await yard.quick("search_audit_log", { outcome: "AuthenticationError", limit: 2 });
    expect(entries.map((entry) => entry.arguments)).toEqual([{}, { email }]);
    const atOnce = await Promise.all([signIn("FIRST@example.com", code), signIn(email, code)]);
    expect(atOnce.map(({ ok }) => ok).sort()).toEqual([false, true]);

    const [recovery, older] = person.recoveryCodes;
    expect((await signIn(email, ` ${recovery.toUpperCase().replaceAll("-", " ")}`)).ok).toBe(true);
    expect((await signIn(email, recovery)).ok).toBe(false);
    const { recovery_codes } = await person.browser.post("/api/account/recovery-codes");
    expect([(await signIn(email, older)).ok, (await signIn(email, recovery_codes[0])).ok]).toEqual([false, true]);
    expect((await person.browser.send("DELETE", "/api/account/password")).error).toContain("only way to sign in");
  });

  test("is refused from an address that guessed too often, and gets in from another", async () => {
    const email = "guessed@example.com";
    const { recoveryCodes } = await signedInPerson(yard, email);
    const guesser = newBrowser();
    const guesses = await Promise.all(Array.from({ length: 12 }, (_, n) => signIn(email, "1", `guess ${n}`, guesser)));
    expect(guesses.filter(({ code }) => code === "AuthenticationError")).toHaveLength(10);
    // The allowance comes back slowly, and the guesses took a while.
    while ((await signIn(email, "1", "guess", guesser)).code !== "RateLimitError");
    expect((await signIn(email, recoveryCodes[0], PASSWORD, guesser)).code).toBe("RateLimitError");
    expect((await signIn(email, recoveryCodes[0])).ok).toBe(true);
  });

  test("has a separate account in each team, which that team's admin alone controls", async () => {
    const email = "both@example.com";
    const [ours, theirs] = [
      await signedInPerson(yard, email),
      await signedInPerson(yard, email, { role: "admin" }, "acme"),
    ];
    expect(await signIn(email, ours.recoveryCodes[0])).toMatchObject({ team: "default", role: "person" });
    expect(await signIn(email, theirs.recoveryCodes[0])).toMatchObject({ team: "acme", role: "admin" });

    const [{ id }] = (await ours.browser.call("list_sessions")).result.sessions;
    expect((await theirs.browser.call("end_session", { id })).code).toBe("NotFoundError");
    expect((await theirs.browser.call("reset_person", { email: "first@example.com" })).code).toBe("NotFoundError");
    const token = await commandLineToken(yard, theirs.browser);
    expect((await yard.as(token, "list_alerts", {}, { "X-Branchyard-Team": "default" })).code).toBe("ForbiddenError");

    await yard.quick("delete_team", { name: "acme" });
    await yard.quick("create_team", { name: "acme" });
    expect((await theirs.browser.call("list_alerts")).code).toBe("AuthenticationError");
    expect((await signIn(email, theirs.recoveryCodes[1])).ok).toBe(false);
    expect((await ours.browser.call("list_alerts")).ok).toBe(true);
  });

  test("cannot be made to change their account or give consent by another page", async () => {
    const { browser } = await signedInPerson(yard, "browsing@example.com");
    const headers = { ...browser.headers, Origin: "http://feature.localhost:8069" };
    for (const path of ["/api/account/recovery-codes", "/api/consent/any", "/api/session/password"])
      expect((await fetch(yard.url + path, { method: "POST", headers })).status, path).toBe(403);
    expect((await browser.post("/api/account/recovery-codes")).ok).toBe(true);

    // A copy of the command line's token must not lead to a lasting way in.
    const link = await yard.api("/api/session/link", {
      method: "POST",
      headers: { Authorization: `Bearer ${await commandLineToken(yard, browser)}` },
    });
    const opened = newBrowser();
    expect((await opened.post("/api/session", { code: (await link.json()).url.split("=")[1] })).ok).toBe(true);
    expect((await opened.post("/api/account/recovery-codes")).error).toContain("not recent enough");
  });
});

test("people see and end their own sessions, and a cookie is worthless after signing out", async () => {
  const { browser } = await signedInPerson(yard, "busy@example.com", { read_only: true, environments: "a*" });
  const colleague = (await signedInPerson(yard, "colleague@example.com")).browser;
  const token = await commandLineToken(yard, browser);
  await agentToken(yard, browser);
  const { sessions } = (await browser.call("list_sessions")).result;
  expect(sessions).toMatchObject([
    { kind: "browser", current: true, address: "192.0.2.1" },
    { kind: "cli", current: false },
    { kind: "agent", name: "Test agent" },
  ]);
  const { id } = sessions[1];
  expect((await colleague.call("end_session", { id })).code).toBe("NotFoundError");
  expect((await colleague.call("list_sessions", { everyone: true })).code).toBe("ForbiddenError");

  const events = await yard.api("/api/events", { headers: { Authorization: `Bearer ${token}` } });
  expect(events.status).toBe(200);
  await Promise.all([events.text(), browser.call("end_session", { id })]);
  expect((await yard.as(token, "list_environments")).code).toBe("AuthenticationError");

  const copied = browser.headers;
  const withCopy = async () => (await fetch(`${yard.url}/api/environments`, { headers: copied })).status;
  expect(await withCopy()).toBe(200);
  await browser.send("DELETE", "/api/session");
  expect(await withCopy()).toBe(401);
});

test("a person's keys and agents follow their rights, and a reset ends them with the invitations that they made", async () => {
  const email = "lead@example.com";
  const { browser, recoveryCodes } = await signedInPerson(yard, email, { role: "admin" });
  const key = (await browser.call("create_api_key", { name: "lead", role: "admin" })).result.token;
  const second = (await yard.as(key, "create_api_key", { name: "made-by-key" })).result;
  expect(second.person).toBe(email);
  const invitation = (await browser.call("invite_person", { email: "alias@example.com" })).result.url;
  const agent = await agentToken(yard, browser);
  expect((await (await connectAgent(yard, "http", key)).attempt("invite_person", { email })).text).toMatch(
    /^Forbidden/,
  );

  expect((await yard.as(key, "list_people")).ok).toBe(true);
  await yard.quick("update_person", { email, role: "person", read_only: true });
  expect((await yard.as(key, "list_people")).code).toBe("ForbiddenError");
  expect((await yard.as(second.token, "stop_environment", { env_name: "any" })).error).toContain("read-only");
  expect((await connectAgent(yard, "http", agent)).tools).not.toContain("create_environment");

  const { url } = await yard.quick("reset_person", { email });
  expect((await signIn(email, recoveryCodes[0])).ok).toBe(false);
  await expect(newBrowser().accept(invitation)).rejects.toThrow("has expired");
  await newBrowser().accept(url);
  expect((await browser.call("list_alerts")).code).toBe("AuthenticationError");
  expect((await yard.as(key, "list_alerts")).error).toContain("is revoked");
  expect(await isAcceptedAtMcp(yard, agent)).toBe(false);
});

test.each([
  ["remove_person", {}],
  ["update_person", { role: "person" }],
])("%s ends the keys and the invitations that an admin made for others", async (tool, args) => {
  const [email, other] = [`${tool}@example.com`, `${tool}-other@example.com`];
  const { browser } = await signedInPerson(yard, email, { role: "admin" });
  const { url } = (await browser.call("invite_person", { email: other, role: "admin" })).result;
  const { token } = (await browser.call("create_api_key", { name: tool, person: other })).result;
  const works = async () => [
    (await yard.as(token, "list_alerts")).ok,
    (await newBrowser().post("/api/account/invitation", { invitation: url.split("=")[1] })).ok,
  ];
  expect(await works()).toEqual([true, true]);
  await yard.quick(tool, { email, ...args });
  expect(await works()).toEqual([false, false]);
});

test("`branchyard login` sends commands to the server as the person, until `logout`", async () => {
  const email = "terminal@example.com";
  const { browser } = await signedInPerson(yard, email);
  const laptop = new Yard();
  const login = async (answer: object, url = [`${yard.url.replace("http://", "")}/environments`]) => {
    const running = laptop.start(["login", ...url]);
    let printed = "";
    running.process.stdout?.on("data", (text) => {
      printed += text;
    });
    await running.sees(/Paste its address/);
    const back = await browser.consent(/http\S+/.exec(printed)?.[0] ?? "", answer);
    expect((await fetch(`${back.origin}/callback?code=forged&state=guess`)).status).toBe(404);
    await fetch(back);
    return running.done;
  };
  expect((await laptop.run(["login"])).stderr).toContain("Give the server's address");
  const misnamed = await laptop.run(["login", yard.url.replace("127.0.0.1", "[::ffff:127.0.0.1]")]);
  expect(misnamed.stderr).toContain("ask its owner to set public_url");
  expect(await login({ allow: false })).toMatchObject({ code: 1, stderr: expect.stringContaining("denied") });
  expect((await login({})).stdout).toContain(`Signed in to ${yard.url}.`);
  expect((await login({}, [])).code).toBe(0);
  const path = laptop.home.path("login.json");
  expect(statSync(path).mode & 0o077).toBe(0);
  const { token } = JSON.parse(readFileSync(path, "utf8"));

  expect((await laptop.call("list_sessions")).sessions).toMatchObject([{ kind: "browser" }, { current: true }]);
  expect(laptop.home.installation()).toBeUndefined();
  expect(await laptop.text("list")).not.toContain("invite_person");
  // The same service under another name stands in for another server.
  const elsewhere = { BRANCHYARD_URL: yard.url.replace("127.0.0.1", "127.1") };
  expect((await laptop.run(["ls"], { env: elsewhere })).stderr).toContain("A token is needed");

  await laptop.text("logout");
  expect((await yard.as(token, "list_alerts")).ok).toBe(false);
  expect(laptop.home.login()).toBeUndefined();
});

test("sign-ins outlast a restart, and the database, the audit and the log hold none of their secrets", async () => {
  const person = await signedInPerson(yard, "lasting@example.com");
  const { client_id, client_secret } = await registration(yard, { token_endpoint_auth_method: "client_secret_post" });
  const program = new OAuthProgram(yard, client_id);
  const tokens = await program.exchange(await person.browser.consent(program.link()), { client_secret });
  await yard.text("service", "stop");
  await yard.text("service", "start");
  expect((await person.browser.call("list_alerts")).ok).toBe(true);
  expect(await isAcceptedAtMcp(yard, tokens.access_token)).toBe(true);
  expect((await program.refresh(tokens.refresh_token, { client_secret })).access_token).toBeDefined();

  const { entries } = await yard.quick("search_audit_log", { person: "lasting@example.com" });
  expect(entries.map(({ tool }) => tool)).toEqual(["list_alerts", "consent", "sign_in", "set_password"]);
  const stored =
    yard.inContainer(yard.postgresContainer.id, `pg_dump -U postgres by_${yard.id}_control`) + yard.serviceLog;
  const secrets = [PASSWORD, person.totp.secret.base32, person.recoveryCodes[0], person.url.split("=")[1]];
  expect(stored).toContain("lasting@example.com");
  for (const secret of [...secrets, client_secret, tokens.access_token, ...tokens.refresh_token.split(".")])
    expect(stored).not.toContain(secret);
});
