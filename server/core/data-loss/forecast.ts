import { hasCode } from "../../support/errors.ts";
import type { Environment } from "../environments/environment.ts";
import type { Finding } from "../smart-pull/plan.ts";
import { mayHoldData } from "./count.ts";
import type { DataLoss, Query } from "./data-loss.ts";
import { countRemovals } from "./predict.ts";
import type { Declarers, Removal } from "./removal.ts";
import { mayDestroyUnseen } from "./unseen.ts";

const STALE_TIMEOUT_MS = 10_000;

export interface Forecast {
  /** What the upgrade removes, also where that is empty. */
  removed: DataLoss[];
  /** It may remove data that `removed` does not name. */
  isUncertain: boolean;
}

/** From the diff, and from what the database still has of earlier code. */
export async function forecastDataLoss(
  environment: Environment,
  findings: Finding[],
  upgraded: string[],
  { hasServer }: { hasServer: boolean },
): Promise<Forecast> {
  const query: Query = (sql, values) => environment.instance.query(sql, values);
  const stale = hasServer && upgraded.length > 0 ? await staleDefinitions(environment) : [];
  const asFinding = (removes: Removal[]): Finding => ({ path: "", module: null, action: "none", reason: "", removes });
  // Changed Python may declare it again.
  const isInDoubt = ({ modules }: Declarers): boolean =>
    findings.some(({ module, path }) => path.endsWith(".py") && modules.includes(module ?? ""));
  const [certain = [], doubtful = []] = stale
    ? [stale.filter((each) => !isInDoubt(each)), stale.filter(isInDoubt)]
    : [];
  return {
    removed: await countRemovals(query, [...findings, asFinding(certain)], upgraded),
    isUncertain:
      !stale ||
      mayDestroyUnseen(findings) ||
      (await countRemovals(query, [asFinding(doubtful)], upgraded)).some(mayHoldData),
  };
}

/** Only the running server knows. Undefined if it cannot be asked, or may stand at a breakpoint. */
async function staleDefinitions({ instance, record }: Environment): Promise<(Removal & Declarers)[] | undefined> {
  if (record.release.debug || record.pending) return undefined;
  return instance.odoo
    .bridge<(Removal & Declarers)[]>("stale_definitions", {}, STALE_TIMEOUT_MS)
    .catch((error: unknown) =>
      hasCode(error, "NotRunningError") || hasCode(error, "OdooError") ? undefined : Promise.reject(error),
    );
}
