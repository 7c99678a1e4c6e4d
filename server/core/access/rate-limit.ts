import { MINUTE_MS } from "../../support/time.ts";

const MAX_TRACKED = 10_000;

/** Token buckets that hold a period's allowance, and refill evenly. */
export class RateLimit {
  private readonly buckets = new Map<string, { tokens: number; at: number }>();

  constructor(private readonly periodMs = MINUTE_MS) {}

  /** Returns the seconds to wait, or 0 if this attempt may go ahead. */
  take(who: string, allowance: number, now = Date.now()): number {
    const bucket = this.buckets.get(who) ?? { tokens: allowance, at: now };
    const tokens = Math.min(allowance, bucket.tokens + ((now - bucket.at) * allowance) / this.periodMs);
    // The bucket that was used longest ago makes room, so a flood of new ones does not refill those in use.
    this.buckets.delete(who);
    if (this.buckets.size >= MAX_TRACKED) this.buckets.delete(this.buckets.keys().next().value ?? "");
    this.buckets.set(who, { tokens: tokens >= 1 ? tokens - 1 : tokens, at: now });
    return tokens >= 1 ? 0 : Math.ceil(((1 - tokens) * this.periodMs) / 1000 / allowance);
  }

  /** For an attempt that turned out not to count. */
  giveBack(who: string): void {
    const bucket = this.buckets.get(who);
    if (bucket) bucket.tokens += 1;
  }
}
