import type { Context } from "hono";
import type { Logger } from "pino";
import * as z from "zod";
import type { InstallationAccess } from "../../core/access/installation.ts";
import { UsageError } from "../../support/errors.ts";
import type { Auth } from "../auth.ts";
import { readArguments } from "../calls.ts";

/** The dependencies of the routes that sign people and programs in. */
export interface AccessDeps {
  auth: Auth;
  /** Whatever reads the control database gets this from `auth.loaded()` instead. */
  access: InstallationAccess;
  dashboardUrl(): string;
  publicUrl: string | undefined;
  /** False for a new home, which has no control database yet. */
  isInUse(): boolean;
  logger: Logger;
}

export const shortText = z.string().max(1024);

/** The error never quotes a value, as most of them are secrets. */
export async function readBody<T>(context: Context, schema: z.ZodType<T>): Promise<T> {
  const { data, error } = schema.safeParse(await readArguments(context));
  if (!error) return data;
  const field = error.issues[0]?.path.join(".") || "body";
  throw new UsageError(`The request's ${field} is missing or not valid. Correct it, or reload the page.`);
}
