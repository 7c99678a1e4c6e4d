import { BranchyardError } from "../../support/errors.ts";
import type { Log } from "../../support/lines.ts";
import { redact } from "../../support/redact.ts";
import { type EngineClient, engineMessage } from "./connection.ts";
import { followProgress } from "./progress.ts";
import { type Credentials, registryLogin } from "./registry-login.ts";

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

/** Pulls with the user's `docker login`. */
export async function pullImage(
  engine: EngineClient,
  reference: string,
  log: Log,
  platform: string | undefined,
): Promise<void> {
  const { credentials, problem } = await registryLogin(reference);
  const pullAs = (authconfig: Credentials | undefined): Promise<void> =>
    engine.call(async (docker) => {
      try {
        await followProgress(await docker.pull(reference, { authconfig, ...(platform && { platform }) }), log);
      } catch (error) {
        const isRefusal = error instanceof BranchyardError || (error as { statusCode?: number }).statusCode;
        throw isRefusal ? new PullError(engineMessage(error), problem) : error;
      }
    });
  await pullAs(credentials).catch(async (error: unknown) => {
    if (!credentials || !(error instanceof PullError) || error.reason !== "denied") throw error;
    // An expired login must not prevent pulling a public image.
    await pullAs(undefined).catch((second: unknown) => {
      throw second instanceof PullError && second.reason !== "denied" ? second : error;
    });
  });
}
