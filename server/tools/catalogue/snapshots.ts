import type { SnapshotRecord } from "../../core/environments/deploy/snapshots/snapshots.ts";
import { boolean, environmentName, name, onEnvironment } from "../params.ts";
import { listing, shortCommit } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

export interface SnapshotView {
  name: string;
  automatic: boolean;
  /** It holds what a deployment removed or replaced, and stays until it is deleted. */
  kept: boolean;
  commit: string | null;
  size_mb: number;
  created_at: string;
}

function describe({ name, automatic, kept = false, source, sizeMb, createdAt }: SnapshotRecord): SnapshotView {
  return { name, automatic, kept, commit: source.code.commit, size_mb: sizeMb, created_at: createdAt };
}

export const snapshotTools: Tool[] = [
  defineTool({
    name: "create_snapshot",
    summary: "Keep a copy of an environment's database and filestore.",
    category: "snapshots",
    effect: "write",
    keepsData: true,
    params: { env_name: environmentName, name: name.optional().describe("Defaults to the time.") },
    returns: { name: "string" },
    subject: onEnvironment,
    async run({ env_name, name }, { services: { environments }, job }) {
      const environment = await environments.store.require(env_name);
      return describe(
        await environments.runner.whileCopying(environment, job, () =>
          environments.snapshots.takeManual(environment, name, job),
        ),
      );
    },
    text: ({ name }) => `Took snapshot ${name}.`,
  }),
  defineTool({
    name: "list_snapshots",
    summary: "List an environment's snapshots, oldest first.",
    category: "snapshots",
    effect: "read",
    params: { env_name: environmentName },
    run: async ({ env_name }, { services: { environments } }) => ({
      snapshots: (await environments.snapshots.list(await environments.store.require(env_name))).map(describe),
    }),
    text: ({ snapshots }) =>
      listing(snapshots, "No snapshots.", {
        NAME: (each) => each.name,
        TAKEN: (each) =>
          `${each.created_at} ${each.automatic ? "automatically" : "by hand"}${each.kept ? ", kept" : ""}`,
        COMMIT: (each) => shortCommit(each.commit),
        SIZE: (each) => `${each.size_mb} MB`,
      }),
  }),
  defineTool({
    name: "restore_snapshot",
    summary: "Return to a snapshot's data and the code that went with it. What it replaces becomes a snapshot first.",
    category: "snapshots",
    effect: "destructive",
    params: {
      env_name: environmentName,
      name: name.optional().describe("Defaults to the newest made by hand, or else the newest."),
      without_snapshot: boolean.default(false).describe("Drop the present data. The restore then cannot be undone."),
    },
    returns: { name: "string" },
    subject: onEnvironment,
    async run({ env_name, name, without_snapshot }, { services: { environments }, job }) {
      const request = { name, withoutSnapshot: without_snapshot };
      const { restored, replaced } = await environments.snapshotRestorer.restore(
        await environments.store.require(env_name),
        request,
        job,
      );
      return { ...describe(restored), replaced_as: replaced?.name ?? null };
    },
    text: ({ name, replaced_as }) =>
      `Restored ${name}.${replaced_as ? ` Snapshot ${replaced_as} holds what it replaced.` : ""}`,
  }),
  defineTool({
    name: "delete_snapshot",
    summary: "Remove a snapshot.",
    category: "snapshots",
    effect: "destructive",
    params: { env_name: environmentName, name },
    subject: onEnvironment,
    async run({ env_name, name }, { services: { environments } }) {
      const environment = await environments.store.require(env_name);
      await environments.snapshots.remove(environment, await environments.snapshots.require(environment, name));
      return { name };
    },
    text: ({ name }) => `Deleted snapshot ${name}.`,
  }),
];
