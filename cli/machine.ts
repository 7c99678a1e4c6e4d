import { accessSync, constants, readFileSync } from "node:fs";
import { join } from "node:path";
import { engineAddresses } from "../server/drivers/docker/address.ts";
import { dockerRuntime } from "../server/drivers/docker/docker-runtime.ts";
import type { Runtime } from "../server/drivers/docker/runtime.ts";
import type { Home } from "../server/drivers/home/home.ts";

/** The engine, for commands that look at it without creating a home. */
export function engineOf(home: Home): { runtime: Runtime; addresses: string[] } {
  const installation = home.installation();
  const addresses = engineAddresses(installation?.engine);
  return { runtime: dockerRuntime(addresses, installation?.id ?? "none"), addresses };
}

export function hasProgram(name: string): boolean {
  return [...(process.env.PATH ?? "").split(":"), "/usr/sbin"].some((folder) => {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

export function isDebianFamily(): boolean {
  return (
    process.platform === "linux" &&
    hasProgram("apt-get") &&
    /^ID(_LIKE)?=.*(debian|ubuntu)/m.test(readFileSync("/etc/os-release", "utf8"))
  );
}
