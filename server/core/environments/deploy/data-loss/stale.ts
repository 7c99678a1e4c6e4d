import type { Declarers, Removal } from "../../../../smart-pull/removal.ts";
import { hasCode } from "../../../../support/errors.ts";
import type { Environment } from "../../state/environment.ts";

const TIMEOUT_MS = 10_000;

/**
 * The models, fields and selection values that the database has and the loaded code does not.
 * Undefined if the server cannot be asked, or may stand at a breakpoint.
 */
export async function staleDefinitions({
  instance,
  record,
}: Environment): Promise<(Removal & Declarers)[] | undefined> {
  if (record.release.debug || record.pending) return undefined;
  return instance.odoo
    .bridge<(Removal & Declarers)[]>("stale_definitions", {}, TIMEOUT_MS)
    .catch((error: unknown) =>
      hasCode(error, "NotRunningError") || hasCode(error, "OdooError") ? undefined : Promise.reject(error),
    );
}
