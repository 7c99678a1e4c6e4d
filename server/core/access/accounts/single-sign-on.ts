import type { Configuration } from "openid-client";
import type { SsoSettings } from "../../../drivers/home/sign-in-settings.ts";
import { AuthenticationError, messageOf, UnavailableError, UsageError } from "../../../support/errors.ts";
import { randomToken } from "../../../support/ids.ts";
import { excerpt } from "../../../support/redact.ts";
import { fromNow, isPast, MINUTE_MS } from "../../../support/time.ts";
import type { People } from "./people.ts";
import { normalizeEmail, type Person, stateOf } from "./person.ts";

export const SSO_ATTEMPT_MS = 15 * MINUTE_MS;
const TIMEOUT_SECONDS = 10;

const openid = (): Promise<typeof import("openid-client")> => import("openid-client");

/** What the browser keeps while it is at the provider. Only that browser can then finish the sign-in. */
export interface SsoAttempt {
  state: string;
  nonce: string;
  verifier: string;
  expiresAt: string;
  team?: string;
  invitation?: string;
}

interface ProviderUser {
  issuer: string;
  subject: string;
  email: string | undefined;
  isEmailVerified: boolean;
}

interface Deps {
  settings: SsoSettings;
  people: People;
  serviceUrl(): string;
}

/** Signs invited people in through an OpenID Connect provider. */
export class SingleSignOn {
  constructor(private readonly deps: Deps) {}

  /** Null if no provider is set up. */
  get label(): string | null {
    return this.deps.settings?.label ?? null;
  }

  async start(wanted: Pick<SsoAttempt, "team" | "invitation">): Promise<{ url: string; attempt: SsoAttempt }> {
    const { buildAuthorizationUrl, calculatePKCECodeChallenge } = await openid();
    const [state, nonce, verifier] = [randomToken(), randomToken(), randomToken()];
    const url = buildAuthorizationUrl(await this.discover(), {
      redirect_uri: this.redirectUri,
      scope: "openid email",
      code_challenge: await calculatePKCECodeChallenge(verifier),
      code_challenge_method: "S256",
      state,
      nonce,
    });
    return { url: url.href, attempt: { ...wanted, state, nonce, verifier, expiresAt: fromNow(SSO_ATTEMPT_MS) } };
  }

  /** `query` is what the provider sent the browser back with. Someone who is in several teams has to choose one. */
  async finish(attempt: SsoAttempt | undefined, query: string): Promise<Person | { teams: string[] }> {
    if (!attempt || isPast(attempt.expiresAt))
      throw new AuthenticationError("That sign-in has expired, or was started in another browser. Start it again.");
    const user = await this.askProvider(attempt, query);
    const accounts = this.accountsOf(user, attempt.invitation).filter(({ team }) => team === (attempt.team ?? team));
    const [person, ...others] = accounts;
    if (!person) throw new AuthenticationError(this.refusalOf(user));
    if (others.length > 0) return { teams: accounts.map(({ team }) => team) };
    return this.deps.people.updateCredentials(person, () => ({ sso: { issuer: user.issuer, subject: user.subject } }));
  }

  /** An address finds an account only once. From then on the provider's own id counts, as addresses get reassigned. */
  private accountsOf(user: ProviderUser, invitation: string | undefined): Person[] {
    const { people } = this.deps;
    const linked = people.all().filter(({ sso }) => sso?.issuer === user.issuer && sso.subject === user.subject);
    const isNewTeam = ({ team }: Person): boolean => !linked.some((person) => person.team === team);
    if (invitation === undefined) {
      const named = user.email && user.isEmailVerified ? people.byEmail(user.email) : [];
      const unlinked = named.filter((person) => person.sso?.issuer !== user.issuer && !needsLink(person));
      return [...linked, ...unlinked.filter(isNewTeam)];
    }
    const invited = people.byInvitation(invitation);
    if (!invited) throw new AuthenticationError("That invitation was used or has expired. Ask an admin for a new one.");
    if (isNewTeam(invited) && normalizeEmail(user.email ?? invited.email) === invited.email) return [invited];
    throw new AuthenticationError(
      `The invitation is for ${invited.email}, and ${this.label} knows you as ${excerpt(user.email ?? "someone else", 100)}. ` +
        "Sign out there and try again, or ask an admin to invite that address.",
    );
  }

  private refusalOf({ email, isEmailVerified }: ProviderUser): string {
    if (!email || !isEmailVerified)
      return "The provider did not confirm your email address. Open your invitation's link, and sign in from there.";
    return this.deps.people.byEmail(email).length > 0
      ? `The account of ${email} needs an invitation's link. Open yours, or ask an admin to reset the account.`
      : `${excerpt(email, 100)} has no account here. Ask an admin to invite that address.`;
  }

  private async askProvider({ state, nonce, verifier }: SsoAttempt, query: string): Promise<ProviderUser> {
    const { authorizationCodeGrant, fetchUserInfo } = await openid();
    const config = await this.discover();
    const url = Object.assign(new URL(this.redirectUri), { search: query });
    try {
      const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
      const tokens = await authorizationCodeGrant(config, url, checks);
      const claims = tokens.claims();
      if (!claims) throw new Error("no ID token");
      const hasAll = claims.email_verified !== undefined || !config.serverMetadata().userinfo_endpoint;
      const { email, email_verified } = hasAll ? claims : await fetchUserInfo(config, tokens.access_token, claims.sub);
      return {
        issuer: claims.iss,
        subject: claims.sub,
        email: typeof email === "string" ? email : undefined,
        // Some providers send it as text.
        isEmailVerified: String(email_verified) === "true",
      };
    } catch (error) {
      throw new AuthenticationError(
        `${this.label} did not confirm the sign-in (${causeOf(error)}). Try again, or ask the owner to check [sso] in config.toml.`,
      );
    }
  }

  /** Asked anew each time, as sign-ins are rare and a provider's addresses can change. */
  private async discover(): Promise<Configuration> {
    const { settings } = this.deps;
    if (!settings) throw new UsageError("Single sign-on is not set up. The owner can add [sso] to config.toml.");
    const { discovery, allowInsecureRequests, ClientSecretBasic, ClientSecretPost, None } = await openid();
    const { issuer, client_id, client_secret } = settings;
    const authenticate: ReturnType<typeof None> = (provider, ...request) => {
      const takesPost = provider.token_endpoint_auth_methods_supported?.includes("client_secret_post");
      const withSecret = takesPost ? ClientSecretPost : ClientSecretBasic;
      return (client_secret ? withSecret(client_secret) : None())(provider, ...request);
    };
    const options = { timeout: TIMEOUT_SECONDS, execute: issuer.startsWith("http:") ? [allowInsecureRequests] : [] };
    return discovery(new URL(issuer), client_id, undefined, authenticate, options).catch((error: unknown) => {
      throw new UnavailableError(
        `No OpenID Connect provider answers at ${issuer} (${causeOf(error)}). Try again, or ask the owner to check sso.issuer.`,
      );
    });
  }

  private get redirectUri(): string {
    return `${this.deps.serviceUrl()}/sign-in/sso`;
  }
}

/** After a reset, a device that was lost may still be signed in to the provider. */
function needsLink(person: Person): boolean {
  return stateOf(person) === "expired" || (stateOf(person) === "invited" && person.lastSignInAt !== null);
}

/** The provider's own error code says more than the library's message. */
function causeOf(error: unknown): string {
  const { error: code, cause } = error as { error?: unknown; cause?: { code?: unknown } };
  return excerpt(String(code ?? cause?.code ?? messageOf(error)), 100);
}
