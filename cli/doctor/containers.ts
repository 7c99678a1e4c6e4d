import { chmod, mkdtemp, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Filestores } from "../../server/drivers/filestore/filestores.ts";
import { DEFAULT_TEAM } from "../../server/drivers/home/home.ts";
import { sendToOdoo } from "../../server/drivers/odoo/http.ts";
import { CHECKOUT, DATA_DIR, ETC } from "../../server/drivers/odoo/paths.ts";
import type { Mount } from "../../server/drivers/runtime/runtime.ts";
import { poll } from "../../server/support/async.ts";
import { PORTS } from "../../server/support/container-ports.ts";
import { messageOf } from "../../server/support/errors.ts";
import { LOOPBACK } from "../../server/support/ports.ts";
import { lastLines } from "../../server/support/text.ts";
import { type Check, type CheckContext, fail } from "./check.ts";
import { nearestFolder } from "./home.ts";
import { type TempResources, withTempResources } from "./temp-resources.ts";

const ID = "check";
const FILES = `${DATA_DIR}/filestore/${ID}`;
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

export const mounts: Check = {
  name: "Mounts",
  needs: ["Home", "Containers"],
  run: (context) =>
    withTempResources(context, async (run) => {
      await checkBindMount(nearestFolder(context.home.root), run);
      return `folders of the home, and ${await checkFilestoreMount(context, run)} filestores`;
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
      await runtime.containers.ensureRunning({ ...options, name, command, network, ports: { [PORTS.http]: 0 } });
      const port = (await runtime.containers.inspect(name))?.ports[PORTS.http];
      const answers = async (): Promise<true | undefined> =>
        String((await sendToOdoo(`http://${LOOPBACK}:${port}/id`, { timeoutMs: 2000 }))?.body).trim() === name ||
        undefined;
      if (port && (await poll(answers, { timeoutMs: ANSWER_TIMEOUT_MS, everyMs: 100 })))
        return `a container's port answers on ${LOOPBACK}`;
      return fail(
        `A port that the engine published does not answer on ${LOOPBACK}. Run Branchyard on the engine's machine and in its network, and check that no firewall or VPN blocks Docker's networks.`,
      );
    }),
};

async function checkBindMount(parent: string, { runtime, options }: TempResources): Promise<void> {
  const source = await mkdtemp(join(parent, ".branchyard-doctor-"));
  try {
    await writeFile(join(source, ID), "");
    await Promise.all([chmod(source, 0o755), chmod(join(source, ID), 0o644)]);
    const binds: Mount[] = [
      { kind: "bind", source, target: ETC, readOnly: true },
      { kind: "bind", source, target: CHECKOUT },
    ];
    const command = ["cat", `${ETC}/${ID}`, `${CHECKOUT}/${ID}`];
    const problem = await runtime.containers.runOnce({ ...options, mounts: binds, command }).then(
      ({ exitCode, output }) => (exitCode === 0 ? undefined : lastLines(output, 1)),
      (error: unknown) => messageOf(error).split("\n")[0],
    );
    if (problem === undefined) return;
    const advice = /permission denied/i.test(problem)
      ? "With SELinux, label the home container_file_t. Otherwise set BRANCHYARD_HOME to a folder that the engine may read."
      : "The engine must see the home at the same path: share the folder with Docker's virtual machine, or set BRANCHYARD_HOME to one that is shared.";
    fail(`A container cannot read a folder in ${parent}: ${problem}\n${advice}`);
  } finally {
    await rm(source, { recursive: true, force: true });
  }
}

/** Returns the filestore mode that environments will use. */
async function checkFilestoreMount(
  { home, settings }: CheckContext,
  { runtime, prefix, options }: TempResources,
): Promise<string> {
  const filestores = new Filestores(runtime, { prefix, toolImage: async () => options.image });
  const { filestore } = await settings();
  const hasOverlay = async (): Promise<boolean> => home.installation()?.overlay ?? filestores.supportsOverlay();
  const mode = filestore !== "auto" ? filestore : (await hasOverlay()) ? "overlay" : "hardlink";
  const advice =
    mode === "overlay"
      ? 'Set filestore = "hardlink" in config.toml.'
      : "With Docker Desktop, update to Engine 26 or later.";
  try {
    await filestores.create("template", null, "0:0");
    await filestores.convertToTemplate("template");
    const { files, data } = await filestores.create(ID, { templateId: "template", mode }, "odoo");
    const { exitCode, output } = await runtime.containers.runOnce({
      ...options,
      mounts: [
        { ...data, target: DATA_DIR },
        { ...files, target: FILES },
      ],
      command: ["touch", `${DATA_DIR}/written`, `${FILES}/written`],
    });
    return exitCode === 0 ? mode : fail(lastLines(output, 1));
  } catch (error) {
    return fail(`A container cannot use a filestore: ${messageOf(error).split("\n")[0]}\n${advice}`);
  }
}
