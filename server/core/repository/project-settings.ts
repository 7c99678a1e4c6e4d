import * as z from "zod";
import type { Tree } from "../../drivers/git/tree.ts";
import { parseToml } from "../../support/toml.ts";
import { readRepositoryFile } from "./layout.ts";

export const HOOK_NAMES = [
  "pre-update",
  "pre-update-required",
  "pre-update-success",
  "pre-update-fail",
  "post-update",
  "post-update-success",
  "post-update-fail",
] as const;
export type HookName = (typeof HOOK_NAMES)[number];

export const EXTRA_NAME = /^\w[\w.-]{0,62}$/;
export const COMMIT_ID = /^[0-9a-f]{7,40}$/;

const commands = z.union([z.string().transform((command) => [command]), z.array(z.string())]).default([]);
const hookCommands = Object.fromEntries(HOOK_NAMES.map((name) => [name, commands])) as Record<
  HookName,
  typeof commands
>;

const schema = z.strictObject({
  hooks: z
    .preprocess(withHyphens, z.strictObject({ ...hookCommands, "timeout-seconds": z.int().positive().default(600) }))
    .prefault({}),
  extra_addons: z
    .array(
      z.strictObject({
        name: z.string().regex(EXTRA_NAME, "use letters, digits, dots, hyphens and underscores"),
        repo_url: z.string().optional(),
        branch: z.string(),
        commit: z.string().toLowerCase().regex(COMMIT_ID, "expected 7 to 40 hexadecimal digits").optional(),
      }),
    )
    .default([]),
});

export type ProjectSettings = z.output<typeof schema>;

function withHyphens(table: unknown): unknown {
  if (typeof table !== "object" || table === null || Array.isArray(table)) return table;
  return Object.fromEntries(Object.entries(table).map(([name, value]) => [name.replaceAll("_", "-"), value]));
}

/** A repository's branchyard.toml. */
export async function readProjectSettings(tree: Tree): Promise<ProjectSettings> {
  const file = await readRepositoryFile(tree, "settings");
  return parseToml(file?.text ?? "", file?.path ?? "", schema, "deployments.md");
}
