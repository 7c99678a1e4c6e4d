import { registryOf } from "../../../drivers/registry/login.ts";
import type { PullError, PullReason } from "../../../drivers/runtime/pull-error.ts";

/** The registry's own message, and the next step. */
export function explainFailedPull(reference: string, { message, reason, loginProblem }: PullError): string {
  const login = `\`${["docker login", registryOf(reference)].filter(Boolean).join(" ")}\``;
  const checkName = `Check the name. For a private image, run ${login} as the user that runs Branchyard.`;
  const advice: Record<PullReason, string> = {
    disk: "Docker's disk is full. `docker system df` shows what fills it; in Docker Desktop you can also raise the disk's limit.",
    "rate-limit": `The registry limits pulls. Run ${login} to get a higher limit, or try again later.`,
    platform: "The image is not built for this machine's processor. Use another one.",
    certificate:
      "Docker does not trust the registry's certificate. Give Docker the certificate of its authority, or of your proxy.",
    denied: checkName,
    missing: checkName,
    unreachable:
      "Docker cannot reach the registry. Check the network. Behind a proxy, set it in Docker's own settings: the engine does not read your shell's HTTPS_PROXY.",
    other: `Try again. \`docker pull ${reference}\` may show more.`,
  };
  const withoutLogin = loginProblem ? [`The pull was made without your login, because ${loginProblem}.`] : [];
  return [`The image ${reference} cannot be pulled: ${message}`, advice[reason], ...withoutLogin].join("\n");
}
