import type { Server } from "node:net";
import type { Home } from "../drivers/home/home.ts";
import type { Settings } from "../drivers/home/settings.ts";
import { hasCode, messageOf, PortError } from "../support/errors.ts";
import { findFreePort, listen } from "../support/ports.ts";

const PORTS = {
  port: { usual: 8000, variable: "BRANCHYARD_PORT" },
  router_port: { usual: 8069, variable: "BRANCHYARD_ROUTER_PORT" },
  ssh_port: { usual: 2222, variable: "BRANCHYARD_SSH_PORT" },
};

/** A default that is taken moves to a free port, which is remembered so that URLs stay the same. */
export async function bind(
  server: Server,
  name: keyof typeof PORTS,
  { home, settings }: { home: Home; settings: Settings },
  host = settings.host,
): Promise<{ port: number; notices: string[] }> {
  const { usual, variable } = PORTS[name];
  const moved = home.installation()?.movedPorts ?? {};
  const wanted = settings[name] ?? moved[name] ?? usual;
  const port = await listen(server, wanted, host).catch(async (error: unknown) => {
    const taken = hasCode(error, "EADDRINUSE");
    if (taken && settings[name] === undefined) return listen(server, await findFreePort([]), host);
    throw new PortError(
      `Port ${wanted} cannot be used: ${taken ? "it is taken" : messageOf(error)}. Free it, or set ${variable} to another.`,
    );
  });
  if (wanted === 0 || port === wanted) return { port, notices: [] };
  home.updateInstallation({ movedPorts: { ...moved, [name]: port } });
  return {
    port,
    notices: [`Port ${wanted} is taken, so Branchyard uses ${port} in its place. ${variable} sets another.`],
  };
}
