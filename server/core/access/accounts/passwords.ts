import { Secret, TOTP } from "otpauth";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import { AuthenticationError, ConflictError, UsageError } from "../../../support/errors.ts";
import { digest } from "../../../support/ids.ts";
import { OneTimeCodes } from "../../../support/one-time-codes.ts";
import { HOUR_MS } from "../../../support/time.ts";
import { RateLimit } from "../rate-limit.ts";
import { hashPassword, matchesHash } from "./password-hash.ts";
import type { People } from "./people.ts";
import type { Password, Person } from "./person.ts";

const MIN_LENGTH = 12;
const RECOVERY_CODES = 10;
const WRONG_CODES_PER_HOUR = 10;

/** It does not say which part is wrong, so a password cannot be guessed without a code. */
const REFUSAL =
  "The email, password or code is wrong. Each code works once, so wait for your app's next one. " +
  "After ten wrong codes, wait ten minutes.";

/** Signs people in with a password and a code, from an authenticator app or from their recovery codes. */
export class Passwords {
  private readonly setups = new OneTimeCodes<{ person: string; secret: string }>(HOUR_MS);
  private readonly codeAttempts = new RateLimit(HOUR_MS);

  constructor(
    private readonly people: People,
    private readonly secrets: Secrets,
  ) {}

  /** Returns a new secret for the person's app. Nothing is stored until `finishSetup` has a code made from it. */
  startSetup({ id, email, team }: Person): { secret: string; uri: string; setup: string } {
    const totp = new TOTP({ issuer: `Branchyard ${team}`, label: email });
    const secret = totp.secret.base32;
    return { secret, uri: totp.toString(), setup: this.setups.issue({ person: id, secret }).code };
  }

  /** Returns the recovery codes. */
  async finishSetup(person: Person, given: { setup: string; password: string; code: string }): Promise<string[]> {
    const setup = this.setups.peek(given.setup);
    if (setup?.person !== person.id) throw new UsageError("This set-up has expired. Reload the page, and start again.");
    if ([...given.password].length < MIN_LENGTH)
      throw new UsageError(`A password needs at least ${MIN_LENGTH} characters. Choose a longer one.`);
    const totpStep = stepOf(setup.secret, given.code);
    if (totpStep === undefined)
      throw new UsageError("That is not the code for this secret. Scan it again, and check your device's clock.");
    const { codes, recoveryHashes } = newRecoveryCodes();
    const hash = await hashPassword(given.password);
    const totpSecret = this.secrets.seal(setup.secret);
    await this.people.updateCredentials(person, () => ({ password: { hash, totpSecret, totpStep, recoveryHashes } }));
    this.setups.redeem(given.setup);
    return codes;
  }

  async replaceRecoveryCodes(person: Person): Promise<string[]> {
    const { codes, recoveryHashes } = newRecoveryCodes();
    await this.people.updateCredentials(person, ({ password }) => {
      if (!password) throw new ConflictError("Recovery codes go with a password. Set one first.");
      return { password: { ...password, recoveryHashes } };
    });
    return codes;
  }

  remove(person: Person): Promise<Person> {
    return this.people.updateCredentials(person, () => ({ password: null }));
  }

  /** For an address that is in several teams, the code tells which account is meant. */
  async signIn({ email, password, code }: { email: string; password: string; code: string }): Promise<Person> {
    const accounts = this.people.byEmail(email).filter((person) => person.password);
    // An unknown address takes as long as a known one.
    if (accounts.length === 0) await hashPassword(password);
    const matching: Person[] = [];
    for (const person of accounts) if (await matchesHash(password, person.password?.hash ?? "")) matching.push(person);

    const tried = matching.filter(({ id }) => this.codeAttempts.take(id, WRONG_CODES_PER_HOUR) === 0);
    const seen = tried.find((person) => this.afterUsing(code, person.password));
    if (!seen) throw new AuthenticationError(REFUSAL);
    const person = await this.people.update(seen.id, (current) => {
      const used = current.password?.hash === seen.password?.hash && this.afterUsing(code, current.password);
      if (!used) throw new AuthenticationError(REFUSAL);
      return { password: used };
    });
    for (const { id } of tried) this.codeAttempts.giveBack(id);
    return person;
  }

  /** Returns what to store once the code is used up, or undefined if it is wrong or was used before. */
  private afterUsing(code: string, password: Password | null): Password | undefined {
    if (!password) return undefined;
    const totpStep = stepOf(this.secrets.open(password.totpSecret), code);
    if (totpStep !== undefined) return totpStep > password.totpStep ? { ...password, totpStep } : undefined;
    const recoveryHashes = password.recoveryHashes.filter((hash) => hash !== hashOfRecoveryCode(code));
    return recoveryHashes.length < password.recoveryHashes.length ? { ...password, recoveryHashes } : undefined;
  }
}

/** The time step whose code this is. The steps before and after the present one count too, as clocks drift. */
function stepOf(secret: string, code: string): number | undefined {
  const token = code.replace(/\s/g, "");
  if (!/^\d{6}$/.test(token)) return undefined;
  const totp = new TOTP({ secret });
  const timestamp = Date.now();
  const drift = totp.validate({ token, timestamp, window: 1 });
  return drift === null ? undefined : totp.counter({ timestamp }) + drift;
}

/** Each code is 80 random bits, so a plain hash is enough. */
function newRecoveryCodes(): { codes: string[]; recoveryHashes: string[] } {
  const codes = Array.from({ length: RECOVERY_CODES }, () =>
    new Secret({ size: 10 }).base32.toLowerCase().replace(/(.{4})(?=.)/g, "$1-"),
  );
  return { codes, recoveryHashes: codes.map(hashOfRecoveryCode) };
}

const hashOfRecoveryCode = (code: string): string => digest(code.toLowerCase().replace(/[\s-]/g, ""));
