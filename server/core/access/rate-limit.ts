import { MINUTE_MS } from "../../support/time.ts";

const MAX_TRACKED = 10_000;

/** Token buckets that hold a minute's allowance, and refill evenly. */
export class RateLimit {
  private readonly buckets = new Map<string, { tokens: number; at: number }>();

  /** Returns the seconds to wait, or 0 if this attempt may go ahead. */
  take(who: string, perMinute: number, now = Date.now()): number {
    const bucket = this.buckets.get(who) ?? { tokens: perMinute, at: now };
    const tokens = Math.min(perMinute, bucket.tokens + ((now - bucket.at) * perMinute) / MINUTE_MS);
    if (this.buckets.size >= MAX_TRACKED) this.buckets.clear();
    this.buckets.set(who, { tokens: tokens >= 1 ? tokens - 1 : tokens, at: now });
    return tokens >= 1 ? 0 : Math.ceil(((1 - tokens) * 60) / perMinute);
  }
}
