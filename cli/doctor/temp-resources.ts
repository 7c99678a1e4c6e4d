import { ResourceNames } from "../../server/core/host/resource-names.ts";
import type { ContainerSpec } from "../../server/drivers/runtime/containers.ts";
import type { Runtime } from "../../server/drivers/runtime/runtime.ts";
import { randomId } from "../../server/support/ids.ts";
import type { CheckContext } from "./check.ts";
import { odooImage } from "./images.ts";

export interface TempResources {
  runtime: Runtime;
  names: ResourceNames;
  /** Containers, volumes and networks whose names start with this are removed afterwards. */
  prefix: string;
  /** These match the options of an environment's container. */
  options: Pick<ContainerSpec, "image" | "user" | "memoryMb">;
}

/** Runs `work`, and then removes the resources that it created. The first Ctrl-C waits for this cleanup. */
export async function withTempResources<T>(
  context: CheckContext,
  work: (trial: TempResources) => Promise<T>,
): Promise<T> {
  const runtime = await context.runtime();
  const { containers, volumes, networks } = runtime;
  const names = new ResourceNames(context.home.installation()?.id ?? "none");
  // With a dash before the id, the service would mistake these for leftovers of an environment.
  const prefix = `${names.engine}-doctor${randomId()}`;
  const options = {
    image: await odooImage(context),
    user: "odoo",
    memoryMb: (await context.settings()).memory_limit_mb,
  };
  const isOwn = (name: string): boolean => name.startsWith(prefix);
  let interrupted = false;
  const onInterrupt = (): void => {
    interrupted = true;
  };
  process.once("SIGINT", onInterrupt);
  try {
    return await work({ runtime, names, prefix, options });
  } finally {
    for (const { name } of await containers.list()) if (isOwn(name)) await containers.remove(name);
    for (const name of (await volumes.list()).filter(isOwn)) await volumes.remove(name);
    for (const name of (await networks.list()).filter(isOwn)) await networks.remove(name);
    process.off("SIGINT", onInterrupt);
    if (interrupted) process.kill(process.pid, "SIGINT");
  }
}
