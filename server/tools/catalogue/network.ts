import type { OutboundView } from "../../core/environments/monitoring/outbound.ts";
import { commandLine } from "../../support/command-line.ts";
import { NotFoundError } from "../../support/errors.ts";
import { allowedHost, formatHost } from "../../support/host-rules.ts";
import { environmentName, onEnvironment } from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool, type ToolContext } from "../tool.ts";

const hostParams = { env_name: environmentName, host: allowedHost.describe("host[:port]") };

async function changeHosts(
  envName: string,
  { services: { environments }, requireApproval, job }: ToolContext,
  change: (hosts: string[]) => string[],
): Promise<{ env_name: string; allow_hosts: string[] }> {
  const environment = await environments.store.requireBuilt(envName);
  const allowHosts = change(environment.record.allowHosts ?? []);
  await environments.networkChanger.change(environment, { allowHosts }, requireApproval, job);
  return { env_name: envName, allow_hosts: environment.record.allowHosts ?? [] };
}

function hostsText({ env_name, allow_hosts }: Pick<OutboundView, "env_name" | "allow_hosts">): string {
  return `${env_name} may reach ${allow_hosts.join(", ") || "no outside host"}.`;
}

function outboundText(view: OutboundView): string {
  const { env_name, network, outbound, requested_hosts } = view;
  if (network === "open")
    return `${env_name} is open, so its connections are not recorded. update_environment with network=sealed seals it.`;
  const blocked = outbound.filter(({ allowed }) => !allowed).map(({ host, port }) => formatHost(host, port));
  const [example] = [...blocked, ...requested_hosts];
  return [
    listing(outbound, "No attempts to reach the outside.", {
      HOST: (each) => each.host,
      PORT: (each) => each.port,
      COUNT: (each) => each.count,
      ALLOWED: (each) => (each.allowed ? "yes" : "no"),
      LAST: (each) => each.last_at.replace(/\.\d+/, ""),
    }),
    hostsText(view),
    requested_hosts.length > 0 && `branchyard.toml asks for ${requested_hosts.join(", ")}.`,
    example && `To allow a host, such as ${example}, run: ${commandLine("call allow_host", [env_name, example])}`,
  ]
    .filter(Boolean)
    .join("\n");
}

export const networkTools: Tool[] = [
  defineTool({
    name: "list_outbound",
    summary: "List the outside hosts that a sealed environment tried to reach.",
    category: "logs",
    effect: "read",
    params: { env_name: environmentName },
    returns: { outbound: "array" },
    run: async ({ env_name }, { services: { environments } }) =>
      environments.outbound.describe(await environments.store.requireBuilt(env_name)),
    text: outboundText,
  }),
  defineTool({
    name: "allow_host",
    summary: "Let a sealed environment reach a host. An agent needs a person's approval.",
    category: "environments",
    effect: "write",
    keepsData: true,
    params: hostParams,
    returns: { allow_hosts: "array" },
    subject: onEnvironment,
    run: ({ env_name, host }, context) => changeHosts(env_name, context, (hosts) => [...hosts, host]),
    text: hostsText,
  }),
  defineTool({
    name: "block_host",
    summary: "Remove a host from a sealed environment's allow_hosts, and cut its open connections.",
    category: "environments",
    effect: "write",
    keepsData: true,
    params: hostParams,
    subject: onEnvironment,
    run: ({ env_name, host }, context) =>
      changeHosts(env_name, context, (hosts) => {
        if (hosts.includes(host)) return hosts.filter((other) => other !== host);
        throw new NotFoundError(`${host} is not in allow_hosts. ${hostsText({ env_name, allow_hosts: hosts })}`);
      }),
    text: hostsText,
  }),
];
