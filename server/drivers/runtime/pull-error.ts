import { BranchyardError } from "../../support/errors.ts";
import { redact } from "../../support/redact.ts";

// The engine reports a cause only as text. The first pattern that matches decides.
const REASONS = [
  ["disk", /no space left|disk quota exceeded/i],
  ["rate-limit", /toomanyrequests|too many requests|rate limit/i],
  ["platform", /no matching manifest|no match for platform/i],
  ["certificate", /x509|certificate/i],
  [
    "denied",
    /unauthorized|access denied|denied:|authoriz\w+ failed|(?<!proxy )authentication required|no basic auth|insufficient_scope/i,
  ],
  ["missing", /manifest unknown|name unknown|not found|HTTP 404/i],
  [
    "unreachable",
    /dial tcp|no such host|proxyconnect|timeout|deadline exceeded|forbidden|HTTP 40[37]|proxy authentication|(do request: Head|Get) "/i,
  ],
] as const;

export type PullReason = (typeof REASONS)[number][0] | "other";

export class PullError extends BranchyardError {
  readonly reason: PullReason;

  constructor(
    message: string,
    /** The reason why the user's login could not be used. */
    readonly loginProblem?: string,
  ) {
    super("ImageError", redact(message));
    this.reason = REASONS.find(([, pattern]) => pattern.test(message))?.[0] ?? "other";
  }
}
