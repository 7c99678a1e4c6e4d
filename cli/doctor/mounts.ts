import { chmod, mkdtemp, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Filestores } from "../../server/drivers/filestore/filestores.ts";
import { CHECKOUT, DATA_DIR, ETC } from "../../server/drivers/odoo/paths.ts";
import type { Mount } from "../../server/drivers/runtime/storage.ts";
import { messageOf } from "../../server/support/errors.ts";
import { lastLines } from "../../server/support/text.ts";
import { runtimeOf } from "../host.ts";
import { type Check, type CheckContext, fail } from "./check.ts";
import { nearestFolder } from "./home.ts";
import { type TempResources, withTempResources } from "./temp-resources.ts";

const ID = "check";
const FILES = `${DATA_DIR}/filestore/${ID}`;

export const mounts: Check = {
  name: "Mounts",
  needs: ["Home", "Containers"],
  run: (context) =>
    withTempResources(context, async (temp) => {
      const root = nearestFolder(context.home.root);
      // With this prefix, it has a store of its own.
      const runtime = await runtimeOf(context.home, await context.settings(), { prefix: temp.prefix, root });
      try {
        await runtime.connect();
        await checkFolderMount(root, { ...temp, runtime });
        const folders = runtime.folders.canMountUserFolders() ? "folders of the home" : "copies of the home's folders";
        return `${folders}, and ${await checkFilestoreMount(context, { ...temp, runtime })} filestores`;
      } finally {
        runtime.close();
      }
    }),
};

/** Returns what went wrong, if anything did. */
async function tryMounts(
  { runtime, prefix: name, options }: TempResources,
  mounts: Mount[],
  command: string[],
): Promise<string | undefined> {
  try {
    await runtime.containers.ensureRunning({ ...options, name, mounts, command: ["sleep", "600"] });
    const { exitCode, output } = await runtime.containers.exec(name, command);
    return exitCode === 0 ? undefined : lastLines(output, 1);
  } catch (error) {
    return messageOf(error).split("\n")[0];
  }
}

async function checkFolderMount(parent: string, temp: TempResources): Promise<void> {
  const source = await mkdtemp(join(parent, ".branchyard-doctor-"));
  try {
    await writeFile(join(source, ID), "");
    await Promise.all([chmod(source, 0o755), chmod(join(source, ID), 0o644)]);
    const folders: Mount[] = [
      { kind: "folder", source, target: ETC, readOnly: true },
      { kind: "folder", source, target: CHECKOUT },
    ];
    const problem = await tryMounts(temp, folders, ["cat", `${ETC}/${ID}`, `${CHECKOUT}/${ID}`]);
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
async function checkFilestoreMount({ home, settings }: CheckContext, temp: TempResources): Promise<string> {
  const { stores } = temp.runtime;
  const filestores = new Filestores(stores);
  const { filestore } = await settings();
  const hasOverlay = async (): Promise<boolean> =>
    home.installation()?.overlay ?? (await stores.bestMode()) === "overlay";
  const mode = filestore !== "auto" ? filestore : (await hasOverlay()) ? "overlay" : "hardlink";
  const [template, source] = [
    { id: "template", base: null },
    { id: ID, base: { templateId: "template", mode } },
  ];
  const attempt = async (): Promise<string | undefined> => {
    await filestores.create(template, "0:0");
    await filestores.convertToTemplate(template);
    await filestores.create(source, "odoo");
    const parts: Mount[] = [
      { kind: "filestore", source, part: "data", target: DATA_DIR },
      { kind: "filestore", source, part: "files", target: FILES },
    ];
    return tryMounts(temp, parts, ["touch", `${DATA_DIR}/written`, `${FILES}/written`]);
  };
  const problem = await attempt().catch((error: unknown) => messageOf(error).split("\n")[0]);
  if (problem === undefined) return mode;
  const advice =
    mode === "overlay"
      ? 'Set filestore = "hardlink" in config.toml.'
      : "With Docker Desktop, update to Engine 26 or later.";
  return fail(`A container cannot use a filestore: ${problem}\n${advice}`);
}
