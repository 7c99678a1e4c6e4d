import { readFileSync } from "node:fs";
import { ImageProvider } from "../server/core/host/images/image-provider.ts";
import { ResourceNames } from "../server/core/host/resource-names.ts";
import { Job } from "../server/core/jobs/job.ts";
import type { Home } from "../server/drivers/home/home.ts";
import type { Settings } from "../server/drivers/home/settings.ts";
import { openRuntime } from "../server/drivers/open-runtime.ts";
import type { Runtime, RuntimeOptions } from "../server/drivers/runtime/runtime.ts";
import { hasProgram } from "../server/support/system.ts";

/** Returns the runtime, for commands that must not create a home. The caller closes it. */
export async function runtimeOf(
  home: Home,
  settings: Settings,
  options: Partial<RuntimeOptions> = {},
): Promise<Runtime> {
  const image = (): Promise<string> =>
    new ImageProvider(runtime.images, settings.images).findOrEnsure(settings.odoo_image, new Job());
  const { engine: prefix } = new ResourceNames(home.installation()?.id ?? "none");
  const defaults = { prefix, root: home.root, shellImage: image, pythonImage: image };
  const runtime: Runtime = await openRuntime(home, settings, { ...defaults, ...options });
  return runtime;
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
