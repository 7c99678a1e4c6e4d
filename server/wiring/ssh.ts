import type { GatewayDeps } from "../api/access/ssh/gateway.ts";
import type { Host } from "../core/host/index.ts";
import type { SshAddress } from "../drivers/home/home.ts";
import { bind } from "./listeners.ts";

/** Starts the SSH gateway if it is switched on. Otherwise none of its code is loaded. */
export async function startSshGateway(
  host: Host,
  deps: GatewayDeps,
): Promise<{ address: SshAddress; close(): void } | undefined> {
  const { ssh_port, ssh_host = host.settings.host, public_ssh_host, public_url, domain } = host.settings;
  if (ssh_port === undefined) return undefined;
  const { SshGateway } = await import("../api/access/ssh/gateway.ts");
  const gateway = await SshGateway.create(host, deps);
  const { port } = await bind(gateway.listener, "ssh_port", host, ssh_host);
  const publicName = public_url ? new URL(public_url).hostname : domain;
  const name = public_ssh_host ?? (["0.0.0.0", "::"].includes(ssh_host) ? publicName : ssh_host);
  return { address: { host: name, port, fingerprint: gateway.fingerprint }, close: () => gateway.close() };
}
