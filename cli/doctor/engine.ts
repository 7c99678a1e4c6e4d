import type { DockerRuntime } from "../../server/drivers/docker/docker-runtime.ts";
import { compareVersions } from "../../server/support/odoo-versions.ts";
import { hasProgram } from "../../server/support/system.ts";
import { type Check, type CheckContext, fail } from "./check.ts";

/** This is the API version of Docker 20.10. */
const MIN_API = "1.41";

/** These checks run only where the settings name Docker. */
function engineOf({ runtime }: CheckContext): Promise<DockerRuntime> {
  return runtime() as Promise<DockerRuntime>;
}

export const docker: Check = {
  name: "Docker",
  async run(context) {
    const runtime = await engineOf(context);
    const [{ version, address }, { product, apiVersion }] = await Promise.all([runtime.connect(), runtime.details()]);
    if (compareVersions(apiVersion, MIN_API) < 0) {
      const wanted =
        product === "Podman" ? `a Podman that has version ${MIN_API} of Docker's API` : "Docker 20.10 or later";
      fail(`${product} ${version} is too old. Install ${wanted}.`);
    }
    if (product === "Podman")
      return { note: `Podman ${version} at ${address}. Branchyard is tested with Docker only.` };
    return `${version} at ${address}${product === "Docker Desktop" ? ", in Docker Desktop" : ""}`;
  },
};

export const dockerCommand: Check = {
  name: "Terminals",
  needs: ["Docker"],
  run: async () =>
    hasProgram("docker")
      ? undefined
      : { note: "The `docker` command is not on the PATH, so shells cannot be opened. Install Docker's client." },
};

export const proxy: Check = {
  name: "Proxy",
  needs: ["Docker"],
  async run(context) {
    // Only the variable's name is reported, because its value may hold a password.
    const variable = ["HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"].find((name) => process.env[name]);
    if (!variable) return undefined;
    const pulls = (await (await engineOf(context)).details()).hasProxy
      ? "The engine pulls images through its own proxy."
      : "The engine has no proxy and does not read that variable: if pulls fail, set one in Docker's own settings.";
    return {
      note: `${variable} is set. Git and dependency builds use it; calls to forges, webhooks and imports from a URL do not. ${pulls}`,
    };
  },
};
