import { hasCode, ImageError } from "../../support/errors.ts";
import type { Log } from "../../support/lines.ts";
import { redact } from "../../support/redact.ts";
import { registryLogin, registryOf } from "../registry/login.ts";
import { PullError } from "../runtime/pull-error.ts";
import { type EngineClient, engineMessage } from "./connection.ts";
import { followProgress } from "./progress.ts";

/** Pushes with the user's `docker login`, and returns the digest that the registry gave. */
export async function pushImage(engine: EngineClient, reference: string, log: Log): Promise<string> {
  const { credentials, problem } = await registryLogin(reference);
  let digest: string | undefined;
  const follow: Log = (line) => {
    digest = /digest: (sha256:[0-9a-f]{64})/.exec(line)?.[1] ?? digest;
    log(line);
  };
  await engine.call(async (docker) => {
    try {
      // The engine wants the header even where there is no login.
      const authconfig = credentials ?? { serveraddress: "" };
      await followProgress(await docker.getImage(reference).push({ authconfig }), follow);
    } catch (error) {
      if (!hasCode(error, "ImageError") && !(error as { statusCode?: number }).statusCode) throw error;
      const cause = redact(engineMessage(error));
      throw new ImageError(`${reference} cannot be pushed: ${cause}\n${adviceFor(reference, cause, problem)}`);
    }
  });
  if (digest) return digest;
  throw new ImageError(`The engine reported no digest for ${reference}. Check whether the registry has it.`);
}

function adviceFor(reference: string, cause: string, loginProblem: string | undefined): string {
  if (new PullError(cause).reason !== "denied") return "Check the registry's address, and that the engine reaches it.";
  const login = ["docker login", registryOf(reference)].filter(Boolean).join(" ");
  const why = loginProblem ? ` The stored login was not used, as ${loginProblem}.` : "";
  return `Run \`${login}\` on the service's machine, as someone who may push there.${why}`;
}
