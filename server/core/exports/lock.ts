import * as z from "zod";
import { EXTRA_NAME } from "../../smart-pull/project/project-settings.ts";
import { InvalidFileError } from "../../support/errors.ts";
import { excerpt } from "../../support/redact.ts";
import { tryParseJson } from "../../support/text.ts";

export const LOCK_FORMAT = 1;

// These values go to Git, apt and pip, so none may pass for an option or another line.
const gitId = z.string().regex(/^[0-9a-f]{40}$/, "expected 40 hexadecimal digits");
const version = z.string().regex(/^\w[\w.+:~!-]*$/, "expected a version");
const versions = z.record(z.string().regex(/^\w[\w.+:-]*$/, "expected a package's name"), version);
const packages = z.object({ apt: versions, pip: versions });

const code = {
  url: z.string().nullable(),
  branch: z.string(),
  commit: gitId,
  tree: gitId,
  parts: z.array(z.object({ kind: z.enum(["submodule", "merge"]), path: z.string(), url: z.string(), commit: gitId })),
};

const schema = z.object({
  format: z.literal(LOCK_FORMAT),
  odoo_version: z.string(),
  base: z.object({
    name: z.string().regex(/^\w[\w.:/@-]*$/, "expected an image's name"),
    digest: z
      .string()
      .regex(/^\w[\w.:/-]*@sha256:[0-9a-f]{64}$/, "expected repository@sha256:…")
      .nullable(),
    id: z.string().regex(/^sha256:[0-9a-f]{64}$/, "expected sha256:…"),
    architecture: z.string(),
  }),
  repository: z.object(code),
  extra_addons: z.array(z.object({ name: z.string().regex(EXTRA_NAME, "expected a name"), ...code })),
  modules: z.array(z.string()),
  left_out: z.array(z.string()),
  packages: packages.extend({
    git: z.array(z.object({ url: z.string(), commit: gitId })),
    skipped: z.array(z.object({ file: z.string(), item: z.string() })),
  }),
  base_packages: packages,
});

/** All that decides an exported image's files. Users keep it, so later releases must go on reading it. */
export type ExportLock = z.output<typeof schema>;
export type LockedCode = ExportLock["repository"];
export type LockedPackages = ExportLock["packages"];

const ADVICE = "Use the lock as an export gave it, or export without one.";

/** Takes a lock or an export's whole result, as text or parsed. `source` names it in errors. */
export function parseLock(given: string | object, source = "The lock"): ExportLock {
  const parsed = typeof given === "string" ? tryParseJson(given.trim()) : given;
  if (typeof parsed !== "object" || parsed === null)
    throw new InvalidFileError(`${source} is not a JSON object. It may be cut off or hold a merge conflict. ${ADVICE}`);
  const lock = "lock" in parsed ? parsed.lock : parsed;
  if (Number((lock as { format?: unknown } | null)?.format) > LOCK_FORMAT)
    throw new InvalidFileError(`${source} comes from a newer Branchyard. Upgrade this one to use it.`);
  const result = schema.safeParse(lock);
  if (result.success) return result.data;
  const { path = [], message } = result.error.issues[0] ?? {};
  throw new InvalidFileError(`${source} is not valid at "${excerpt(path.join("."), 100)}": ${message}. ${ADVICE}`);
}

/** Equal locks give equal text, as the keys come in the schema's order. */
export function formatLock(lock: ExportLock): string {
  return `${JSON.stringify(schema.parse(lock), null, 2)}\n`;
}
