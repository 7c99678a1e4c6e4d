import { BranchyardError } from "../../support/errors.ts";
import type { Log } from "../../support/lines.ts";
import { type Credentials, registryLogin } from "../registry/login.ts";
import { PullError } from "../runtime/pull-error.ts";
import { type EngineClient, engineMessage } from "./connection.ts";
import { followProgress } from "./progress.ts";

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
