import * as z from "zod";

export const EXTRA_NAME = /^\w[\w.-]{0,62}$/;
const COMMIT_ID = /^[0-9a-f]{7,40}$/;

/** The `[[extra_addons]]` entries of branchyard.toml. */
export const declaredExtraAddons = z
  .array(
    z.strictObject({
      name: z.string().regex(EXTRA_NAME, "use letters, digits, dots, hyphens and underscores"),
      repo_url: z.string().optional(),
      branch: z.string().optional(),
      commit: z.string().toLowerCase().regex(COMMIT_ID, "expected 7 to 40 hexadecimal digits").optional(),
    }),
  )
  .default([]);
