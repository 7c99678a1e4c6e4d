import { rm, rmdir } from "node:fs/promises";
import { join } from "node:path";
import type { Home } from "../../drivers/home/home.ts";
import type { Databases } from "../../drivers/postgres/databases.ts";
import type { Runtime } from "../../drivers/runtime/runtime.ts";
import type { Job } from "../jobs/job.ts";
import type { PostgresProvider } from "./postgres-provider.ts";
import type { ResourceNames } from "./resource-names.ts";

interface Deps {
  runtime: Runtime;
  home: Home;
  names: ResourceNames;
  databases: Databases;
  /** Given when PostgreSQL is not ours to remove. */
  existingPostgres: PostgresProvider | undefined;
}

/** Removes all that a home created. Its service must be stopped. Images that other homes share stay. */
export async function destroyInstallation(deps: Deps, job: Job): Promise<void> {
  const { runtime, home, names, databases, existingPostgres } = deps;
  if (home.installation()?.engine) {
    await runtime.connect();
    const removeContainers = async (): Promise<void> => {
      for (const { name } of await runtime.containers.list()) await runtime.containers.remove(name);
    };
    await job.step("Remove containers", removeContainers);
    if (existingPostgres)
      await job.step("Drop databases", async () => {
        await existingPostgres.ensure(job);
        await databases.cancelAbandonedWork(names.sql);
        await databases.dropAll(names.sql);
      });
    await job.step("Remove workspaces", () => runtime.folders.remove(home.path("teams")));
    await job.step("Remove volumes, networks and images", async () => {
      // Removing the workspaces may have started a helper.
      await removeContainers();
      for (const name of await runtime.volumes.list()) await runtime.volumes.remove(name);
      for (const name of await runtime.networks.list()) await runtime.networks.remove(name);
      await runtime.images.removeOwned();
    });
  }
  // The home may be a folder that holds other things too, or a mount point. It then stays.
  for (const name of home.ownFiles) await rm(join(home.root, name), { recursive: true, force: true });
  await rmdir(home.root).catch(() => undefined);
}
