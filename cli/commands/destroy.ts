import { destroyInstallation } from "../../server/core/host/destroy.ts";
import { createHost } from "../../server/core/host/index.ts";
import { Job } from "../../server/core/jobs/job.ts";
import { Home } from "../../server/drivers/home/home.ts";
import { ConflictError, UsageError } from "../../server/support/errors.ts";
import { runningService, stopService } from "../background.ts";
import { confirm } from "../output.ts";
import { withProgress } from "../progress.ts";

export async function destroyHome({ yes }: { yes?: boolean }): Promise<void> {
  const home = Home.locate();
  if (!home.installation()) return console.log(`There is nothing at ${home.root}.`);
  // Stopping the service would end the container, and this command with it.
  if (process.env.BRANCHYARD_CONTAINER && (await runningService(home))) {
    const advice = process.env.KUBERNETES_SERVICE_HOST
      ? "Delete the namespace instead."
      : "Run `docker compose stop branchyard`, then `docker compose run --rm branchyard branchyard destroy`.";
    throw new ConflictError(`Nothing was removed, as destroy cannot run in the service's own container. ${advice}`);
  }
  const question = `Remove every environment (protected ones too), template, snapshot, local backup and saved patch of ${home.root}?`;
  if (!yes && !(await confirm(question))) throw new UsageError("Nothing was removed. Answer yes, or pass --yes.");

  await stopService(home);
  const host = await createHost(home);
  const existingPostgres = host.settings.database.url ? host.postgresProvider : undefined;
  try {
    await withProgress((onProgress) =>
      destroyInstallation({ ...host, existingPostgres }, new Job().follow(onProgress)),
    );
  } finally {
    await host.postgres.close();
    host.runtime.close();
  }
  console.log(`Removed all that ${home.root} created. The Odoo, PostgreSQL, helper and browser images stay.`);
}
