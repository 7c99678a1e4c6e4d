import * as z from "zod";

/** This destination always exists. It is a folder inside the team's folder. */
export const LOCAL_DESTINATION = "local";

/** The number of backups made before a deletion that are kept, unless `keep_automatic` is set. */
export const KEPT_BEFORE_DELETE = 5;

// A connection string may carry credentials, which would show in the process list.
const target = z
  .string()
  .regex(/^(\/|\w[\w. -]*:(?!\/\/))/, "expected an absolute folder, or remote:path with a remote from `rclone config`");

export const backupSettings = z
  .strictObject({
    destination: z.string().default(LOCAL_DESTINATION),
    destinations: z.record(z.string(), target).default({}),
    rclone_config: z.string().optional(),
    before_delete: z.boolean().default(false),
    keep_automatic: z.int().min(1).optional(),
  })
  .refine(({ destination, destinations }) => [LOCAL_DESTINATION, ...Object.keys(destinations)].includes(destination), {
    path: ["destination"],
    error: `expected "${LOCAL_DESTINATION}" or a name from [backups.destinations]`,
  })
  .prefault({});
