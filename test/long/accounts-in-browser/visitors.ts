import type { Browser, CDPSession, Locator, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { finders, launchBrowser, newVisitor } from "../../support/browser.ts";
import { type SsoProvider, startSsoProvider } from "../../support/sso-provider.ts";
import { Yard } from "../../support/yard.ts";

export const PROVIDER = "Company SSO";
export const MARKUP = "<img src=x onerror=alert(1)>";

/** Accounts change the sign-in page, so they are made in a home of their own. It has no Odoo. */
export const yard = new Yard();

let browser: Browser;
let arrivals = 0;
const visitors: Visitor[] = [];

/** Passkeys belong to a host name, so the dashboard is not opened at 127.0.0.1. */
export const dashboardOf = ({ url }: Yard): string => url.replace("127.0.0.1", "localhost");

/** One browser profile, with its own cookies and passkeys. */
export class Visitor {
  readonly button: ReturnType<typeof finders>["button"];
  readonly sees: ReturnType<typeof finders>["sees"];
  readonly choose: ReturnType<typeof finders>["choose"];
  readonly expectAccessible: () => Promise<void>;

  constructor(
    readonly page: Page,
    readonly errors: string[],
  ) {
    const { button, sees, choose, expectAccessible } = finders(() => page);
    Object.assign(this, { button, sees, choose, expectAccessible });
  }

  field(name: string): Locator {
    return this.page.getByLabel(name, { exact: true });
  }

  row(table: string, hasText: string): Locator {
    return this.page.getByRole("table", { name: table }).getByRole("row").filter({ hasText });
  }

  secret(name: string): Promise<string> {
    return this.page.getByRole("region", { name, exact: true }).locator(".command code").innerText();
  }

  agree(verb: string): Promise<void> {
    return this.button(verb, this.page.getByRole("dialog")).click();
  }

  open(section: string): Promise<void> {
    return this.page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name: section }).click();
  }

  isSignedInAs(name: string): Promise<void> {
    return this.button(`Sign out ${name}`).waitFor();
  }

  async signOut(name: string): Promise<void> {
    await this.button(`Sign out ${name}`).click();
    await this.sees("Sign in to Branchyard");
  }

  /** Waits for a refusal, and takes the browser's own note of it off the errors. */
  async isRefused(message: string | RegExp): Promise<void> {
    await this.sees(message, this.page.getByRole("alert"));
    expect(this.errors.splice(0).filter((error) => !/status of 4\d\d/.test(error))).toEqual([]);
  }

  /** Who the service takes this browser for. */
  async session(): Promise<{ name: string | null; role?: string; team?: string }> {
    return (await this.page.request.get(`${dashboardOf(yard)}/api/session`)).json();
  }

  /** Plugs in Chromium's virtual authenticator, which agrees to every request. */
  async addAuthenticator(): Promise<{ devtools: CDPSession; authenticatorId: string }> {
    const devtools = await this.page.context().newCDPSession(this.page);
    await devtools.send("WebAuthn.enable");
    const { authenticatorId } = await devtools.send("WebAuthn.addVirtualAuthenticator", {
      options: {
        protocol: "ctap2",
        transport: "internal",
        hasResidentKey: true,
        hasUserVerification: true,
        isUserVerified: true,
      },
    });
    return { devtools, authenticatorId };
  }

  async acceptWithPasskey(invitation: string): Promise<void> {
    await this.page.goto(invitation);
    await this.button("Create a passkey").click();
    await this.sees(/^Live$/);
  }

  /** Fills in the provider's own page. */
  async logInAtProvider(email: string, { verified = true } = {}): Promise<void> {
    await this.field("Company address").fill(email);
    await this.field("Verified").setChecked(verified);
    await this.button("Continue").click();
  }
}

/** The visitor leaves when the test ends, and must have met no error by then. */
export async function arrive(address?: string): Promise<Visitor> {
  // Failed sign-ins are limited for each address, so each visitor comes through a proxy with one of their own.
  const extraHTTPHeaders = { "X-Forwarded-For": `192.0.2.${++arrivals}` };
  const { page, errors } = await newVisitor(browser, { extraHTTPHeaders });
  const visitor = new Visitor(page, errors);
  visitors.push(visitor);
  if (address) await page.goto(new URL(address, dashboardOf(yard)).href);
  return visitor;
}

/** Returns the invitation's link. */
export async function invite(email: string, args: object = {}, team = "default"): Promise<string> {
  const answer = await yard.as(
    yard.home.ownerToken(),
    "invite_person",
    { email, ...args },
    { "X-Branchyard-Team": team },
  );
  if (!answer.ok) throw new Error(answer.error);
  return answer.result.url;
}

/** A new person, signed in with a passkey. */
export async function join(email: string, args: object = {}): Promise<Visitor> {
  const visitor = await arrive();
  await visitor.addAuthenticator();
  await visitor.acceptWithPasskey(await invite(email, args));
  return visitor;
}

export function useHomeAndBrowser(): void {
  let provider: SsoProvider;
  beforeAll(async () => {
    provider = await startSsoProvider(PROVIDER);
    yard.configure(`ssh_port = 0\ntrusted_proxies = ["127.0.0.1", "::1"]\n${provider.settings}`);
    [browser] = await Promise.all([launchBrowser(), yard.call("list_environments")]);
    provider.register(dashboardOf(yard));
  });
  afterEach(async () => {
    const leaving = visitors.splice(0);
    // A page learns that its session has ended from a 401, and `branchyard login` is gone before its icon is asked for.
    const errors = leaving.flatMap((visitor) => visitor.errors).filter((error) => !/status of 401|favicon/.test(error));
    await Promise.all(leaving.map(({ page }) => page.context().close()));
    expect(errors).toEqual([]);
  });
  afterAll(() => Promise.all([browser?.close(), provider?.close(), yard.destroy()]));
}
