import { isIP } from "node:net";
import type {
  AuthenticationResponseJSON,
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
  RegistrationResponseJSON,
} from "@simplewebauthn/server";
import { AuthenticationError, ConflictError, LimitError, NotFoundError, UsageError } from "../../../support/errors.ts";
import { OneTimeCodes } from "../../../support/one-time-codes.ts";
import { fromNow, MINUTE_MS } from "../../../support/time.ts";
import type { People } from "./people.ts";
import type { Passkey, Person } from "./person.ts";

const MAX_PASSKEYS = 20;
const SIGN_IN = "sign-in";

const webauthn = (): Promise<typeof import("@simplewebauthn/server")> => import("@simplewebauthn/server");
const bytesOf = (base64url: string): Uint8Array<ArrayBuffer> => Uint8Array.from(Buffer.from(base64url, "base64url"));

interface Expectations {
  expectedOrigin: string;
  expectedRPID: string;
  expectedChallenge(challenge: string): boolean;
}

/** Signs people in with passkeys. The device must check a PIN or a fingerprint, so no second factor is asked for. */
export class Passkeys {
  /** Each is for a sign-in, or for a new passkey of the person with this id. */
  private readonly challenges = new OneTimeCodes<string>(5 * MINUTE_MS);

  constructor(
    private readonly people: People,
    private readonly serviceUrl: () => string,
  ) {}

  async startAdding({ id, email, team, passkeys }: Person): Promise<PublicKeyCredentialCreationOptionsJSON> {
    return (await webauthn()).generateRegistrationOptions({
      rpName: "Branchyard",
      rpID: this.hostName,
      challenge: bytesOf(this.challenges.issue(id).code),
      userID: new TextEncoder().encode(id),
      userName: email,
      userDisplayName: `${email} (${team})`,
      excludeCredentials: passkeys.map((passkey) => ({ id: passkey.id })),
      authenticatorSelection: { residentKey: "required", userVerification: "required" },
    });
  }

  async finishAdding(person: Person, response: RegistrationResponseJSON, name: string): Promise<void> {
    const { verifyRegistrationResponse } = await webauthn();
    const result = await verifyRegistrationResponse({ response, ...this.expecting(person.id) }).catch(() => undefined);
    if (!result?.verified) throw new UsageError(`The passkey could not be verified. ${this.advice}`);
    const { id, publicKey, counter } = result.registrationInfo.credential;
    const key = Buffer.from(publicKey).toString("base64url");
    await this.people.updateCredentials(person, ({ passkeys }) => {
      if (this.find(id)) throw new ConflictError("That passkey is registered already. Sign in with it.");
      if (passkeys.length >= MAX_PASSKEYS)
        throw new LimitError(`An account may have ${MAX_PASSKEYS} passkeys. Remove one first.`);
      return { passkeys: [...passkeys, { id, name, publicKey: key, counter, createdAt: fromNow(), lastUsedAt: null }] };
    });
  }

  remove(person: Person, id: string): Promise<Person> {
    return this.people.updateCredentials(person, ({ passkeys }) => {
      if (!passkeys.some((passkey) => passkey.id === id))
        throw new NotFoundError("You have no such passkey. Reload the page.");
      return { passkeys: passkeys.filter((passkey) => passkey.id !== id) };
    });
  }

  async startSignIn(): Promise<PublicKeyCredentialRequestOptionsJSON> {
    return (await webauthn()).generateAuthenticationOptions({
      rpID: this.hostName,
      challenge: bytesOf(this.challenges.issue(SIGN_IN).code),
      userVerification: "required",
    });
  }

  async signIn(response: AuthenticationResponseJSON): Promise<Person> {
    const { verifyAuthenticationResponse } = await webauthn();
    const unknown = new AuthenticationError("No account has that passkey. Choose another, or ask an admin.");
    const found = this.find(response.id);
    if (!found) throw unknown;
    const { id, publicKey, counter } = found.passkey;
    const credential = { id, counter, publicKey: bytesOf(publicKey) };
    const result = await verifyAuthenticationResponse({ response, credential, ...this.expecting(SIGN_IN) }).catch(
      () => undefined,
    );
    if (!result?.verified) throw new AuthenticationError(`The passkey's answer is wrong or too old. ${this.advice}`);
    const use = { counter: result.authenticationInfo.newCounter, lastUsedAt: fromNow() };
    return this.people.update(found.person.id, ({ passkeys }) => {
      if (!passkeys.some((passkey) => passkey.id === id)) throw unknown;
      return { passkeys: passkeys.map((passkey) => (passkey.id === id ? { ...passkey, ...use } : passkey)) };
    });
  }

  private find(id: string): { person: Person; passkey: Passkey } | undefined {
    return this.people
      .all()
      .flatMap((person) => person.passkeys.map((passkey) => ({ person, passkey })))
      .find(({ passkey }) => passkey.id === id);
  }

  /** The exact origin matters: an environment's pages may be on a subdomain, and can ask for the same passkey. */
  private expecting(purpose: string): Expectations {
    return {
      expectedOrigin: new URL(this.serviceUrl()).origin,
      expectedRPID: this.hostName,
      expectedChallenge: (challenge) => this.challenges.redeem(challenge) === purpose,
    };
  }

  private get advice(): string {
    return `Try again, at ${this.serviceUrl()}.`;
  }

  private get hostName(): string {
    const { hostname } = new URL(this.serviceUrl());
    if (isIP(hostname.replace(/^\[|\]$/g, "")))
      throw new UsageError("Passkeys need a host name, and public_url is an IP address. Use a password, or change it.");
    return hostname;
  }
}
