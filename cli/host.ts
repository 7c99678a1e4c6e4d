import { readFileSync } from "node:fs";
import { engineAddresses } from "../server/drivers/docker/address.ts";
import { dockerRuntime } from "../server/drivers/docker/docker-runtime.ts";
import type { Home } from "../server/drivers/home/home.ts";
import type { Settings } from "../server/drivers/home/settings.ts";
import type { Runtime } from "../server/drivers/runtime/runtime.ts";
import { hasProgram } from "../server/support/system.ts";

/** Returns the container engine, for commands that must not create a home. */
export function engineOf(home: Home): { runtime: Runtime; addresses: string[] } {
  const installation = home.installation();
  const addresses = engineAddresses(installation?.engine);
  return { runtime: dockerRuntime(addresses, installation?.id ?? "none"), addresses };
}

/**
 * Lists the Odoo image, and the PostgreSQL image unless the settings name an existing server. Once an image holds data,
 * no fallback may take its place.
 */
export function neededImages(home: Home, { odoo_image, database }: Settings): { name: string; holdsData: boolean }[] {
  const recorded = home.installation()?.databaseImage;
  const postgres = { name: recorded ?? database.image, holdsData: recorded !== undefined };
  return [{ name: odoo_image, holdsData: false }, ...(database.url ? [] : [postgres])];
}

export function isDebianFamily(): boolean {
  return (
    process.platform === "linux" &&
    hasProgram("apt-get") &&
    /^ID(_LIKE)?=.*(debian|ubuntu)/m.test(readFileSync("/etc/os-release", "utf8"))
  );
}
