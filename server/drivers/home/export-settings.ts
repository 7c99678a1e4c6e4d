import * as z from "zod";
import { registryOf } from "../registry/login.ts";

const repositoryPrefix = z
  .string()
  .transform((text) => text.replace(/\/*$/, "/"))
  .refine(
    (prefix) => registryOf(prefix) !== undefined && /^[\w.-]+(:\d+)?\/([a-z0-9._-]+\/)*$/.test(prefix),
    "expected a registry and a path, such as registry.example.com/acme",
  );

export const exportSettings = z
  .strictObject({
    /** By team, where its people may push with the service's registry login. Each ends in a slash. */
    push_to: z.record(z.string(), z.array(repositoryPrefix)).default({}),
  })
  .prefault({});
