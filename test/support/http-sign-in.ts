import { createHash, randomBytes } from "node:crypto";
import { TOTP } from "otpauth";
import type { Yard } from "./yard.ts";

export const PASSWORD = "correct horse battery";
export const REDIRECT = "https://agent.example.com/callback";

/** Sends what the dashboard's pages would, and keeps its cookies. `address` counts in a home that trusts loopback as a proxy. */
export class HttpBrowser {
  private readonly cookies = new Map<string, string>();

  constructor(
    private readonly yard: Yard,
    private readonly address = "192.0.2.1",
  ) {}

  get headers() {
    const Cookie = [...this.cookies].map((pair) => pair.join("=")).join("; ");
    return { Cookie, Origin: this.yard.url, "X-Forwarded-For": this.address };
  }

  async send(method: string, path: string, body?: object) {
    const response = await fetch(this.yard.url + path, { method, headers: this.headers, body: JSON.stringify(body) });
    for (const cookie of response.headers.getSetCookie())
      this.cookies.set(...(cookie.split(/[=;]/, 2) as [string, string]));
    return response.json();
  }

  post(path: string, body: object = {}) {
    return this.send("POST", path, body);
  }

  readonly call = (tool: string, args: object = {}) => this.post(`/api/tools/${tool}`, args);

  /** Sets a password and a second factor. */
  async accept(url: string) {
    const invitation = url.split("=")[1];
    const { secret, setup } = await this.post("/api/account/password/options", { invitation });
    const totp = new TOTP({ secret });
    const code = totp.generate();
    const answer = await this.post("/api/account/password", { invitation, setup, password: PASSWORD, code });
    if (!answer.ok) throw new Error(answer.error);
    return { totp, usedCode: code, recoveryCodes: answer.recovery_codes as string[] };
  }

  /** Follows a program's link to the consent page, answers, and returns where the browser is sent. */
  async consent(link: string, answer: object = {}) {
    const page = new URL((await fetch(link, { redirect: "manual" })).headers.get("location") ?? "");
    const given = await this.post(`/api/consent/${page.searchParams.get("request")}`, { allow: true, ...answer });
    if (!given.ok) throw new Error(`${given.code}: ${given.error}`);
    return new URL(given.url);
  }
}

/** Invites a person, who accepts and is then signed in. */
export async function signedInPerson(yard: Yard, email: string, args: object = {}, team = "default") {
  const headers = { "X-Branchyard-Team": team };
  const invited = await yard.as(yard.home.ownerToken(), "invite_person", { email, ...args }, headers);
  if (!invited.ok) throw new Error(invited.error);
  const browser = new HttpBrowser(yard);
  return { browser, url: invited.result.url as string, ...(await browser.accept(invited.result.url)) };
}

/** Speaks OAuth step by step, so that a test can get each step wrong. */
export class OAuthProgram {
  readonly verifier = randomBytes(32).toString("base64url");

  constructor(
    private readonly yard: Yard,
    readonly id: string,
    readonly redirect = REDIRECT,
  ) {}

  static async register(yard: Yard, metadata: object = {}) {
    const { client_id } = await registration(yard, metadata);
    return new OAuthProgram(yard, client_id);
  }

  link(changes: Record<string, string> = {}) {
    const query = new URLSearchParams({
      client_id: this.id,
      redirect_uri: this.redirect,
      response_type: "code",
      code_challenge: createHash("sha256").update(this.verifier).digest("base64url"),
      code_challenge_method: "S256",
      resource: `${this.yard.url}/mcp`,
      ...changes,
    });
    return `${this.yard.url}/oauth/authorize?${query}`;
  }

  async post(endpoint: string, fields: Record<string, string>) {
    const body = new URLSearchParams({ client_id: this.id, ...fields });
    return (await fetch(`${this.yard.url}/oauth/${endpoint}`, { method: "POST", body })).json();
  }

  exchange(answer: URL, changes: Record<string, string> = {}) {
    const code = answer.searchParams.get("code") ?? "";
    return this.post("token", { grant_type: "authorization_code", code, code_verifier: this.verifier, ...changes });
  }

  refresh(refresh_token: string, changes: Record<string, string> = {}) {
    return this.post("token", { grant_type: "refresh_token", refresh_token, ...changes });
  }

  async signIn(browser: HttpBrowser, limits: object = {}) {
    return this.exchange(await browser.consent(this.link(), limits));
  }
}

export async function registration(yard: Yard, metadata: object = {}) {
  const usual = { client_name: "Test agent", redirect_uris: [REDIRECT], token_endpoint_auth_method: "none" };
  const response = await fetch(`${yard.url}/oauth/register`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ ...usual, ...metadata }),
  });
  return response.json();
}

export const agentToken = async (yard: Yard, browser: HttpBrowser, limits: object = {}): Promise<string> =>
  (await (await OAuthProgram.register(yard)).signIn(browser, limits)).access_token;

export const commandLineToken = async (yard: Yard, browser: HttpBrowser): Promise<string> =>
  (await new OAuthProgram(yard, "branchyard-cli", "http://127.0.0.1:9/callback").signIn(browser)).access_token;

/** The request is no valid MCP, which matters only once it is past the sign-in. */
export async function isAcceptedAtMcp(yard: Yard, token: string) {
  const response = await fetch(`${yard.url}/mcp`, { method: "POST", headers: { Authorization: `Bearer ${token}` } });
  await response.text();
  return ![401, 403, 429].includes(response.status);
}
