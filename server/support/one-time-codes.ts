import { randomToken } from "./ids.ts";
import { fromNow } from "./time.ts";

/** Short-lived secrets that each work once. They are kept in memory, so a restart ends them. */
export class OneTimeCodes<T> {
  private readonly codes = new Map<string, T>();

  constructor(private readonly lifetimeMs: number) {}

  issue(value: T): { code: string; expiresAt: string } {
    const code = randomToken();
    this.codes.set(code, value);
    setTimeout(() => this.codes.delete(code), this.lifetimeMs).unref();
    return { code, expiresAt: fromNow(this.lifetimeMs) };
  }

  /** Reads a code's value without using the code up. */
  peek(code: string): T | undefined {
    return this.codes.get(code);
  }

  redeem(code: string): T | undefined {
    const value = this.codes.get(code);
    this.codes.delete(code);
    return value;
  }
}
