import { posix } from "node:path";
import * as z from "zod";
import { allowedHost, MAX_ALLOWED_HOSTS, NETWORK_MODES } from "../../support/host-rules.ts";
import { parseToml } from "../../support/toml.ts";
import type { Tree } from "../../support/tree.ts";
import { readTextFile, SETTINGS_FILE, type TextFile } from "./layout.ts";
import { declaredServices } from "./service-settings.ts";

const HOOK_NAMES = [
  "post-create",
  "pre-update",
  "pre-update-required",
  "pre-update-success",
  "pre-update-fail",
  "post-update",
  "post-update-success",
  "post-update-fail",
] as const;
export type HookName = (typeof HOOK_NAMES)[number];

const oneOrMore = (item: z.ZodType<string, string>) =>
  z.preprocess((value) => (typeof value === "string" ? [value] : value), z.array(item));

const path = z
  .string()
  .transform((text) => posix.normalize(text.trim().replaceAll("\\", "/")).replace(/(?<=.)\/$/, ""))
  .refine((text) => !/^(\/|\.\.(\/|$))/.test(text), "expected a path inside the repository, such as addons/custom");
const moduleName = z.string().regex(/^\w[\w-]*$/, "expected a module's name, of letters, digits and underscores");
const commands = oneOrMore(z.string()).default([]);
const hookCommands = Object.fromEntries(HOOK_NAMES.map((name) => [name, commands])) as Record<
  HookName,
  typeof commands
>;

export const EXTRA_NAME = /^\w[\w.-]{0,62}$/;
const COMMIT_ID = /^[0-9a-f]{7,40}$/;

/** Validates the `[[extra_addons]]` entries of branchyard.toml. */
const declaredExtraAddons = z
  .array(
    z.strictObject({
      name: z.string().regex(EXTRA_NAME, "use letters, digits, dots, hyphens and underscores"),
      repo_url: z.string().optional(),
      branch: z.string().optional(),
      commit: z.string().toLowerCase().regex(COMMIT_ID, "expected 7 to 40 hexadecimal digits").optional(),
    }),
  )
  .default([]);

const schema = z.strictObject({
  image: z.string().min(1).optional(),
  template: z.string().min(1).optional(),
  modules: oneOrMore(moduleName).default([]),
  demo: z.boolean().optional(),
  module_name: moduleName.optional(),
  addons_path: oneOrMore(path).optional(),
  odoo_conf: path.optional(),
  requirements: oneOrMore(path).optional(),
  apt_packages: oneOrMore(path).optional(),
  hooks: z
    .preprocess(withHyphens, z.strictObject({ ...hookCommands, "timeout-seconds": z.int().positive().default(600) }))
    .prefault({}),
  extra_addons: declaredExtraAddons,
  network: z.enum(NETWORK_MODES).optional(),
  allow_hosts: oneOrMore(allowedHost).pipe(z.array(z.string()).max(MAX_ALLOWED_HOSTS)).default([]),
  services: declaredServices,
  export: z.strictObject({ keep: oneOrMore(path).default([]), leave_out: oneOrMore(path).default([]) }).prefault({}),
});

export type ProjectSettings = z.output<typeof schema>;

export const DEFAULT_SETTINGS: ProjectSettings = schema.parse({});

function withHyphens(table: unknown): unknown {
  if (typeof table !== "object" || table === null || Array.isArray(table)) return table;
  return Object.fromEntries(Object.entries(table).map(([name, value]) => [name.replaceAll("_", "-"), value]));
}

/** Reads a repository's branchyard.toml. */
export async function readProjectSettings(tree: Tree): Promise<ProjectSettings> {
  return parseProjectSettings(await readTextFile(tree, SETTINGS_FILE));
}

export function parseProjectSettings(file: TextFile | undefined): ProjectSettings {
  return parseToml(file?.text ?? "", file?.path ?? "", schema, "your-project.md");
}
