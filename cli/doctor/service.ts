import { commandLine } from "../../server/support/command-line.ts";
import { isPortFree } from "../../server/support/ports.ts";
import { runningService } from "../background.ts";
import { Client } from "../client.ts";
import { listEnvironments } from "../current-checkout.ts";
import { type Check, fail } from "./check.ts";

export const service: Check = {
  name: "Service",
  needs: ["Settings"],
  async run({ home, settings }) {
    if (await runningService(home)) return checkEnvironments();
    const { port, router_port, ssh_port } = await settings();
    const ports = { BRANCHYARD_PORT: port, BRANCHYARD_ROUTER_PORT: router_port, BRANCHYARD_SSH_PORT: ssh_port };
    for (const [variable, wanted] of Object.entries(ports)) {
      if (wanted && !(await isPortFree(wanted)))
        fail(`Port ${wanted} is taken. Free it, or set ${variable} to another.`);
    }
    return "not running; any command starts it";
  },
};

export const remoteService: Check = { name: "Service", run: checkEnvironments };

async function checkEnvironments(): Promise<string> {
  const client = await Client.connect();
  const environments = await listEnvironments(client);
  const problems = Object.entries({ failed: "Failed", degraded: "Degraded" }).flatMap(([wanted, title]) => {
    const names = environments.filter(({ status }) => status === wanted).map(({ env_name }) => env_name);
    return names.length > 0 ? `${title}: ${names.join(", ")}.` : [];
  });
  const first = environments.find(({ status }) => status === "failed" || status === "degraded");
  if (first) fail(`${problems.join(" ")} \`${commandLine("info", [first.env_name])}\` says why.`);
  return `${new URL(client.url).origin}, and its PostgreSQL answers`;
}
