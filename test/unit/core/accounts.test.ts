import fc from "fast-check";
import { TOTP } from "otpauth";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { canSee, NO_LIMITS, narrow, ownerOf, UNLIMITED } from "../../../server/core/access/caller.ts";
import { createInstallationAccess } from "../../../server/core/access/installation.ts";
import { Clients } from "../../../server/core/access/oauth/clients.ts";
import { RateLimit } from "../../../server/core/access/rate-limit.ts";
import { isRecentSignIn } from "../../../server/core/access/sessions.ts";
import { Secrets } from "../../../server/drivers/home/secrets.ts";
import { DEFAULT_SETTINGS } from "../../../server/drivers/home/settings.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../server/support/time.ts";
import { memoryCollection } from "../../support/memory-collection.ts";

const secrets = new Secrets("key");
const email = "developer@example.com";
const password = "crème brûlée for two";

describe("as time passes", () => {
  let access: ReturnType<typeof createInstallationAccess>;
  beforeEach(() => {
    vi.useFakeTimers({ toFake: ["Date", "setTimeout"] });
    const host = {
      control: { collection: memoryCollection },
      home: { ownerToken: () => "by_owner" },
      secrets,
      settings: {},
    };
    access = createInstallationAccess(host, { serviceUrl: () => "https://yard.example.com", onChange() {} });
  });
  afterEach(() => vi.useRealTimers());

  const invite = () => access.people.invite({ team: "default", email, role: "person", limits: NO_LIMITS }, undefined);
  const withPassword = async () => {
    const { person } = await invite();
    const { secret, setup } = access.passwords.startSetup(person);
    const totp = new TOTP({ secret });
    await access.passwords.finishSetup(person, { setup, password, code: totp.generate() });
    return totp;
  };
  const client = { client_id: "agent", redirect_uris: [] };
  const request = () =>
    access.oauth.authorizations
      .request(client, { redirectUri: "https://a.example/", codeChallenge: "c" })
      .split("=")[1];
  const consent = async (id = request()) => {
    const owner = { ...ownerOf("default"), channel: "api", address: "" };
    return new URL(await access.oauth.authorizations.allow(id, owner, NO_LIMITS)).searchParams.get("code");
  };
  const identify = (token: string) => access.identities.byToken(token, { forMcp: true });

  test("an invitation lasts a week, and only one of two people who opened it gets the account", async () => {
    const { person, url } = await invite();
    vi.advanceTimersByTime(7 * DAY_MS - 1);
    expect(access.people.byInvitation(url.split("=")[1])).toEqual(person);
    vi.advanceTimersByTime(1);
    expect(access.people.byInvitation(url.split("=")[1])).toBeUndefined();

    const accept = (subject: string) =>
      access.people.updateCredentials(person, () => ({ sso: { issuer: "i", subject } }));
    const outcomes = await Promise.allSettled([accept("first"), accept("second")]);
    expect(outcomes.map(({ status }) => status)).toEqual(["fulfilled", "rejected"]);
  });

  test("a code goes stale, and a password is the same however its accents are encoded", async () => {
    const totp = await withPassword();
    vi.advanceTimersByTime(MINUTE_MS);
    const stale = totp.generate();
    vi.advanceTimersByTime(MINUTE_MS);
    await expect(access.passwords.signIn({ email, password, code: stale })).rejects.toThrow("is wrong");
    const code = totp.generate().replace(/^.../, "$& ");
    expect(await access.passwords.signIn({ email, password: password.normalize("NFD"), code })).toMatchObject({
      email,
    });
  });

  test("someone who has the password gets ten guesses at the code, and then has to wait", async () => {
    const totp = await withPassword();
    vi.advanceTimersByTime(MINUTE_MS);
    const signIn = (code: string) => access.passwords.signIn({ email, password, code });
    for (let guess = 0; guess < 10; guess++) await expect(signIn("guess")).rejects.toThrow("is wrong");
    await expect(signIn(totp.generate())).rejects.toThrow("wait ten minutes");
    vi.advanceTimersByTime(10 * MINUTE_MS);
    expect(await signIn(totp.generate())).toMatchObject({ email });
  });

  test("a request for consent and its code expire", async () => {
    const [id, code] = [request(), await consent()];
    vi.advanceTimersByTime(5 * MINUTE_MS);
    await expect(access.oauth.authorizations.exchange(client, code)).rejects.toThrow("has expired");
    vi.advanceTimersByTime(25 * MINUTE_MS);
    await expect(consent(id)).rejects.toThrow("has expired");
  });

  test("an agent's token lasts an hour, and its session until it has not been refreshed for 30 days", async () => {
    const { authorizations } = access.oauth;
    let tokens = await authorizations.exchange(client, await consent());
    expect(identify(tokens.access_token)).toMatchObject({ role: "agent", person: { name: "owner" } });
    vi.advanceTimersByTime(HOUR_MS);
    expect(() => identify(tokens.access_token)).toThrow("has expired");
    for (let month = 0; month < 2; month++) {
      vi.advanceTimersByTime(29 * DAY_MS);
      tokens = await authorizations.refresh(client, tokens.refresh_token);
      expect(identify(tokens.access_token)).toBeDefined();
    }
    vi.advanceTimersByTime(30 * DAY_MS);
    await expect(authorizations.refresh(client, tokens.refresh_token)).rejects.toThrow("has ended");
  });

  test("calls that refresh at the same time get the same tokens, and keep their session", async () => {
    const { authorizations } = access.oauth;
    const { refresh_token } = await authorizations.exchange(client, await consent());
    const [first, second] = await Promise.all([1, 2].map(() => authorizations.refresh(client, refresh_token)));
    expect(second).toEqual(first);
    expect(identify(first.access_token)).toBeDefined();
  });

  test("a browser's sign-in is recent for 15 minutes, and ends after 30 days however much it is used", async () => {
    await withPassword();
    const [{ id }] = access.people.all();
    const holder = { key: id, team: "default" };
    const session = await access.sessions.start({ kind: "browser", holder, person: { id, name: email } });
    expect(isRecentSignIn(session)).toBe(true);
    vi.advanceTimersByTime(15 * MINUTE_MS);
    expect(isRecentSignIn(session)).toBe(false);
    vi.advanceTimersByTime(29 * DAY_MS);
    access.sessions.touch(session.id, "192.0.2.1");
    await vi.waitFor(() => expect(access.sessions.byId(session.id)?.address).toBe("192.0.2.1"));
    expect(access.identities.bySession(session.id)).toMatchObject({ name: email });
    vi.advanceTimersByTime(DAY_MS);
    expect(access.identities.bySession(session.id)).toBeUndefined();
  });
});

test("narrowed limits allow no environment that either side forbids", () => {
  const text = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 3 });
  const patterns = fc.array(text("ab*"), { maxLength: 2 });
  const allows = (environments: string[] | undefined, name: string) =>
    environments !== undefined && canSee({ scope: { environments } }, name);
  const narrowed = (outer: string[], inner: string[]) =>
    narrow({ ...UNLIMITED, environments: outer }, { readOnly: false, environments: inner })?.environments;
  fc.assert(
    fc.property(patterns, patterns, text("ab"), (outer, inner, name) => {
      if (allows(narrowed(outer, inner), name))
        expect([allows(outer, name), allows(inner, name)]).toEqual([true, true]);
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect([narrowed(["a*"], ["ab", "b"]), narrowed(["a*"], []), narrowed([], ["b"])]).toEqual([["ab"], ["a*"], ["b"]]);
});

test("a sealed value does not open with its tag cut short, which would be easy to guess", () => {
  const [format, nonce, tag, body] = secrets.seal("cookie").split(".");
  const withTag = (bytes: number) =>
    secrets.open(
      [format, nonce, Buffer.from(tag, "base64url").subarray(0, bytes).toString("base64url"), body].join("."),
    );
  expect(withTag(16)).toBe("cookie");
  expect(() => withTag(4)).toThrow();
});

test("a flood of new addresses does not refill the allowance of one that keeps trying", () => {
  const limit = new RateLimit();
  const waits = Array.from({ length: 12_000 }, (_, n) => limit.take(`flood ${n}`, 1, 0) + limit.take("guesser", 1, 0));
  expect(waits.filter((wait) => wait === 0)).toHaveLength(1);
});

describe("a client whose id is a URL", () => {
  const client_id = "https://agent.example.com/client.json";
  const good = { client_id, client_name: "An\u202e\nagent", redirect_uris: ["https://agent.example.com/back"] };
  const fetched = (document: object | string, id = client_id, status = 200) =>
    new Clients({
      settings: DEFAULT_SETTINGS.oauth,
      send: async () => ({ status, body: JSON.stringify(document) }),
    }).getClient(id);

  test("is what its document says, with a name that is plain text and never a secret", async () => {
    const client = await fetched({ ...good, client_secret: "s" });
    expect(client).toMatchObject({ ...good, client_name: "An agent", token_endpoint_auth_method: "none" });
    expect(client).not.toHaveProperty("client_secret");
  });

  test("is refused if the document is another client's, or unsafe", async () => {
    await expect(fetched({ ...good, client_id: "branchyard-cli" })).rejects.toThrow("its own address");
    await expect(fetched("<html>")).rejects.toThrow("must be JSON");
    await expect(fetched(good, client_id, 302)).rejects.toThrow("HTTP 302");
    await expect(fetched(good, "https://agent.example.com/")).rejects.toThrow("must have a path");
    await expect(fetched({ ...good, redirect_uris: ["http://agent.example.com/"] })).rejects.toThrow("must use https");
  });
});
