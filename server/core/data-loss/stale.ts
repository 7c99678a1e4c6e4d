// A database that was not upgraded after its code changed still has what that code dropped. Its next upgrade removes it.
import { hasCode } from "../../support/errors.ts";
import type { Environment } from "../environments/environment.ts";
import type { Declarers, Removal } from "./removal.ts";
import { TECHNICAL_MODEL } from "./technical-models.ts";

const TIMEOUT_MS = 10_000;

/** Models, fields and selection values. Undefined if the server cannot be asked. */
export function staleDefinitions(environment: Environment): Promise<(Removal & Declarers)[] | undefined> {
  return askServer(environment, "stale_definitions", {});
}

/** Of these modules and their dependents. Python can declare a record too, so this is no forecast. */
export async function mayHaveStaleRecords(environment: Environment, modules: string[]): Promise<boolean> {
  const args = { modules, technical_models: TECHNICAL_MODEL.source };
  return (await askServer<boolean>(environment, "has_stale_records", args)) ?? true;
}

async function askServer<T>(
  { instance, record }: Environment,
  operation: string,
  args: object,
): Promise<T | undefined> {
  // A server that is being debugged may stand at a breakpoint.
  if (record.release.debug || record.pending) return undefined;
  return instance.odoo
    .bridge<T>(operation, args, TIMEOUT_MS)
    .catch((error: unknown) =>
      hasCode(error, "NotRunningError") || hasCode(error, "OdooError") ? undefined : Promise.reject(error),
    );
}
