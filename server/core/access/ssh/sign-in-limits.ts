import { FAILURES_PER_MINUTE } from "../failed-sign-ins.ts";
import { RateLimit } from "../rate-limit.ts";

const MAX_WAITING = 200;
const MAX_WAITING_PER_ADDRESS = 50;
const MAX_SLOWED = 10_000;
/** Long enough to type a key's passphrase. */
const SIGN_IN_WITHIN_MS = 60_000;

/** Limits what connections can do before they have signed in. */
export class SignInLimits {
  private readonly waiting = new Set<{ address: string }>();
  private readonly failures = new RateLimit();
  private readonly slowedUntil = new Map<string, number>();

  /** Gives a new connection a place and a deadline. Returns the way to give up both, or undefined if there is no room. */
  admit(address: string, onTimeout: () => void): (() => void) | undefined {
    const fromThere = [...this.waiting].filter((each) => each.address === address).length;
    if (this.waiting.size >= MAX_WAITING || fromThere >= MAX_WAITING_PER_ADDRESS) return undefined;
    const place = { address };
    const deadline = setTimeout(onTimeout, SIGN_IN_WITHIN_MS).unref();
    this.waiting.add(place);
    return () => {
      clearTimeout(deadline);
      this.waiting.delete(place);
    };
  }

  /** Counts a connection that tried to sign in and did not. False if the address is over its limit. */
  countFailure(address: string): boolean {
    const waitSeconds = this.failures.take(address, FAILURES_PER_MINUTE);
    if (this.slowedUntil.size >= MAX_SLOWED) this.slowedUntil.clear();
    if (waitSeconds > 0) this.slowedUntil.set(address, Date.now() + waitSeconds * 1000);
    return waitSeconds === 0;
  }

  /** Such an address gets one try for each connection. A right key still passes, or anyone could lock others out. */
  isSlowed(address: string): boolean {
    return Date.now() < (this.slowedUntil.get(address) ?? 0);
  }
}
