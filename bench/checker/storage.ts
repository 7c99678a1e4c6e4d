import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import { ResourceNames } from "../../server/core/host/resource-names.ts";
import type { Client } from "./client.ts";

export const instanceOf = ({ database }: { database: string }) => database.slice(-8);

/** The output of a script in the volume that holds all filestores. */
export async function inLayers(client: Client, script: string): Promise<string> {
  const { yard } = client;
  const container = `${new ResourceNames(yard.id).engine}-layers`;
  // After the engine was killed, the service starts it only when it next needs it.
  if (!(await yard.docker.getContainer(container).inspect()).State.Running) await client.call("get_disk_usage");
  return String(yard.inContainer(container, `cd /layers; ${script}`));
}

/** The snapshots that the user sees, with the ids under which they are stored. */
export async function listSnapshots(client: Client, environment: EnvironmentView) {
  const { yard } = client;
  const { snapshots } = await client.call("list_snapshots", { env_name: environment.env_name });
  const records: { id: string; name: string; whole: boolean }[] = await yard.asAdministrator(
    `SELECT document FROM snapshots WHERE parent = '${instanceOf(environment)}' ORDER BY position`,
    new ResourceNames(yard.id).controlDatabase,
  );
  return records.filter(({ name, whole }) => whole && snapshots.some((listed) => listed.name === name));
}
