import { DEFAULT_TEAM } from "../../server/drivers/home/home.ts";
import { sendToOdoo } from "../../server/drivers/odoo/http.ts";
import { poll } from "../../server/support/async.ts";
import { PORTS } from "../../server/support/container-ports.ts";
import { originOf } from "../../server/support/ports.ts";
import { lastLines } from "../../server/support/text.ts";
import { type Check, fail } from "./check.ts";
import { withTempResources } from "./temp-resources.ts";

const ANSWER_TIMEOUT_MS = 30_000;

export const containers: Check = {
  name: "Containers",
  needs: ["Images"],
  run: (context) =>
    withTempResources(context, async ({ runtime, options }) => {
      const { exitCode, output } = await runtime.containers.runOnce({ ...options, command: ["python3", "-c", ""] });
      if (exitCode !== 0)
        fail(
          `python3 does not run in ${options.image}: ${lastLines(output, 3)}\nUse an image built on odoo:<version>.`,
        );
      return `${options.image} starts`;
    }),
};

export const ports: Check = {
  name: "Ports",
  needs: ["Containers"],
  run: (context) =>
    withTempResources(context, async ({ runtime, names, prefix: name, options }) => {
      const teamNetwork = names.network(DEFAULT_TEAM);
      const network = (await runtime.networks.list()).includes(teamNetwork) ? teamNetwork : name;
      await runtime.networks.ensure(network);
      const command = [
        "sh",
        "-c",
        `cd "$(mktemp -d)" && echo "$0" >id && exec python3 -m http.server ${PORTS.http}`,
        name,
      ];
      await runtime.containers.ensureRunning({ ...options, name, command, network, ports: [PORTS.http] });
      const address = (await runtime.containers.inspect(name))?.addresses[PORTS.http];
      if (!address) return fail("A container that should serve a port did not stay up. Run `branchyard setup`.");
      const answers = async (): Promise<true | undefined> =>
        String((await sendToOdoo(`${originOf(address)}/id`, { timeoutMs: 2000 }))?.body).trim() === name || undefined;
      if (await poll(answers, { timeoutMs: ANSWER_TIMEOUT_MS, everyMs: 100 }))
        return `a container's port answers on ${address.host}`;
      return fail(
        (await context.settings()).runtime === "kubernetes"
          ? `A pod's port does not answer on ${address.host}. Check that the service's pod has the label branchyard.service=true, and that no other NetworkPolicy shuts it in.`
          : `A port that the engine published does not answer on ${address.host}. Run Branchyard on the engine's machine and in its network, or reach the engine over ssh://. Check that no firewall or VPN blocks Docker's networks.`,
      );
    }),
};
