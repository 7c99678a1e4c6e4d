import { release } from "node:os";
import { runGit } from "../../server/drivers/git/plumbing.ts";
import { requireUnix, safariNotice } from "../../server/support/system.ts";
import { type Check, requireVersion } from "./check.ts";

export const node: Check = {
  name: "Node",
  run: async () => requireVersion(process.versions.node, "20.19", "Node"),
};

export const git: Check = {
  name: "Git",
  run: async () => requireVersion(/[\d.]+/.exec(String(await runGit(["--version"])))?.[0] ?? "0", "2.32", "Git"),
};

export const system: Check = {
  name: "System",
  async run() {
    requireUnix();
    return `${process.platform} ${release()}, ${process.arch}`;
  },
};

export const browser: Check = {
  name: "Browser",
  needs: ["Settings"],
  async run({ settings }) {
    const note = safariNotice((await settings()).domain);
    return note && { note };
  },
};
