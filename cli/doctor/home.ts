import { constants, existsSync } from "node:fs";
import { access } from "node:fs/promises";
import { dirname } from "node:path";
import { freeBytesAt } from "../../server/drivers/disk.ts";
import { type Check, fail } from "./check.ts";

const MIN_FREE_GB = 3;

/** Returns the closest folder that exists. `doctor` does not create the home, so it may have to check a parent. */
export function nearestFolder(path: string): string {
  return existsSync(path) ? path : nearestFolder(dirname(path));
}

export const home: Check = {
  name: "Home",
  async run({ home: { root } }) {
    const folder = nearestFolder(root);
    await access(folder, constants.W_OK).catch(() =>
      fail(`${folder} is not writable. Set BRANCHYARD_HOME to a folder of yours.`),
    );
    const free = Math.floor((await freeBytesAt(root)) / 1024 ** 3);
    if (free < MIN_FREE_GB) fail(`${root} has ${free} GB free. Delete environments that you no longer need.`);
    if (process.env.WSL_DISTRO_NAME && /^\/mnt\/[a-z]\//.test(root))
      return {
        note: `${root} is on a Windows drive, which is slow from WSL. Set BRANCHYARD_HOME to a folder under ~.`,
      };
    return `${root}, ${free} GB free`;
  },
};

export const settings: Check = {
  name: "Settings",
  run: async (context) => `images: ${(await context.settings()).images}`,
};
