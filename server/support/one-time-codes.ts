import { randomToken } from "./ids.ts";
import { fromNow } from "./time.ts";

/** Secrets that each work once, for a short while. They end with the service. */
export class OneTimeCodes<T> {
  private readonly codes = new Map<string, T>();

  constructor(private readonly lifetimeMs: number) {}

  issue(value: T): { code: string; expiresAt: string } {
    const code = randomToken();
    this.codes.set(code, value);
    setTimeout(() => this.codes.delete(code), this.lifetimeMs).unref();
    return { code, expiresAt: fromNow(this.lifetimeMs) };
  }

  redeem(code: string): T | undefined {
    const value = this.codes.get(code);
    this.codes.delete(code);
    return value;
  }
}
