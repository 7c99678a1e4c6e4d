import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import { ResourceNames } from "../../server/core/host/resource-names.ts";
import type { Client } from "./client.ts";
import { inLayers, instanceOf, listSnapshots } from "./storage.ts";

/** Every container, volume, database, role, folder and backup file of the home. */
export async function listAll(client: Client): Promise<string[]> {
  const { yard } = client;
  const containers = await yard.docker.listContainers({
    all: true,
    filters: { label: [`branchyard.installation=${yard.id}`] },
  });
  const files = ["backups", "scratch"]
    .map((name) => join(yard.home.team("default").root, name))
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  const layers = await inLayers(client, "ls -d templates/* instances/* instances/*/snapshots/* 2>/dev/null || true");
  const names = [...containers.flatMap(({ Names }) => Names.slice(0, 1)), ...files, ...(layers.match(/.+/g) ?? [])];
  return [...new Set([...(await yard.inventory()), ...names])];
}

async function partsOf(client: Client, environment: EnvironmentView): Promise<string[]> {
  const { container, database, workspace } = environment;
  const id = instanceOf(environment);
  const snapshots = await listSnapshots(client, environment);
  return [
    `/${container}`,
    ...["files", "data"].map((part) => `${new ResourceNames(client.yard.id).engine}-${id}-${part}`),
    database,
    `role ${database}`,
    `role ${database}__deploy`,
    workspace,
    `instances/${id}`,
    ...snapshots.flatMap((snapshot) => [`${database}__${snapshot.id}`, `instances/${id}/snapshots/${snapshot.id}`]),
  ];
}

/** What exists, is not in `before`, and belongs to nothing that the user can list. */
export async function findOrphans(client: Client, before: string[]): Promise<string[]> {
  const { environments } = await client.call("list_environments");
  const { backups } = await client.call("list_backups");
  const catcher = new ResourceNames(client.yard.id).catcher("default");
  const owned = new Set([...before, catcher, `/${catcher}`, ...backups.map(({ location }) => location)]);
  for (const environment of environments) for (const part of await partsOf(client, environment)) owned.add(part);
  const isInWorkspace = (name: string) => environments.some(({ workspace }) => dirname(name) === workspace);
  return (await listAll(client)).filter((name) => !owned.has(name) && !isInWorkspace(name));
}

/** Jobs and deployments that have not ended. */
export async function findUnfinished(client: Client): Promise<string[]> {
  const isOpen = ({ status }: { status: string }) => ["queued", "running"].includes(status);
  const { jobs } = await client.call("list_jobs", { limit: 500 });
  const open = jobs.filter(isOpen).map(({ id, tool, subject }) => `job ${id}, ${tool} on ${subject}`);
  for (const { env_name } of (await client.call("list_environments")).environments) {
    const { deployments } = await client.call("list_deployments", { env_name, limit: 200 });
    open.push(...deployments.filter(isOpen).map(({ number }) => `deployment ${number} of ${env_name}`));
  }
  return open;
}
