import { DEFAULT_TEAM } from "../../drivers/home/home.ts";
import { AuthenticationError, hasCode, RateLimitError } from "../../support/errors.ts";
import type { People } from "./accounts/people.ts";
import type { Audit } from "./audit.ts";
import { RateLimit } from "./rate-limit.ts";

export const FAILURES_PER_MINUTE = 10;

/** Limits how often an address may fail to sign in over HTTP, and writes each failure to the audit log. */
export class FailedSignIns {
  private readonly failures = new RateLimit();
  /** These count apart, so that a script with an old token keeps nobody in its office from signing in. */
  private readonly wrongPasswords = new RateLimit();

  constructor(
    private readonly people: People,
    private readonly auditOf: (team: string) => Audit,
  ) {}

  /** Counts a failure, and throws. A valid token or passkey is never limited, or anyone could lock others out. */
  async reject(address: string, message: string): Promise<never> {
    countAttempt(this.failures, address);
    await this.record(DEFAULT_TEAM, address);
    throw new AuthenticationError(message);
  }

  /** A password could be guessed. Past the limit it is not even checked, so a right guess is refused too. */
  async attemptPassword<T>(address: string, email: string, check: () => Promise<T>): Promise<T> {
    countAttempt(this.wrongPasswords, address);
    try {
      const result = await check();
      this.wrongPasswords.giveBack(address);
      return result;
    } catch (error) {
      if (hasCode(error, "AuthenticationError")) await this.recordFor(email, address);
      throw error;
    }
  }

  /** An email that has no account is left out, as it may be a password in the wrong field. */
  private async recordFor(email: string, address: string): Promise<void> {
    const accounts = this.people.byEmail(email);
    if (accounts.length === 0) await this.record(DEFAULT_TEAM, address);
    for (const person of accounts) await this.record(person.team, address, { email: person.email });
  }

  private record(team: string, address: string, details?: object): Promise<void> {
    return this.auditOf(team)
      .recordFailedSignIn(address, "api", details)
      .catch(() => undefined);
  }
}

function countAttempt(limit: RateLimit, address: string): void {
  const wait = limit.take(address, FAILURES_PER_MINUTE);
  if (wait > 0) throw new RateLimitError(`Too many sign-ins from ${address} have failed. Wait ${wait} s.`);
}
