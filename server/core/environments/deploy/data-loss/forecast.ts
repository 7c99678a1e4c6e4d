import type { Query } from "../../../../drivers/postgres/query.ts";
import type { DataLoss } from "../../../../smart-pull/data-loss.ts";
import type { Finding, Plan } from "../../../../smart-pull/plan.ts";
import type { Declarers, Removal } from "../../../../smart-pull/removal.ts";
import { hasCode } from "../../../../support/errors.ts";
import type { Environment } from "../../state/environment.ts";
import { mayHoldData } from "./count.ts";
import { countRemovals } from "./count-removals.ts";

const STALE_TIMEOUT_MS = 10_000;

export interface Forecast {
  /** What the upgrade removes, also where that is empty. */
  removed: DataLoss[];
  /** It runs something whose effect on data no diff shows, such as a migration script. */
  hasUnseenEffects: boolean;
  /** The database may have more of earlier code than `removed` names. */
  isUncertain: boolean;
}

/** From the diff, and from what the database still has of earlier code. */
export async function forecastDataLoss(
  environment: Environment,
  findings: Finding[],
  plan: Pick<Plan, "install" | "upgrade">,
  { hasServer }: { hasServer: boolean },
): Promise<Forecast> {
  const query: Query = (sql, values) => environment.instance.query(sql, values);
  const stale = hasServer && plan.upgrade.length > 0 ? await staleDefinitions(environment, plan.upgrade) : [];
  const mayBeDeclaredAgain = ({ modules }: Declarers): boolean =>
    findings.some(({ module, path }) => path.endsWith(".py") && modules.includes(module ?? ""));
  const certain = [
    ...findings.flatMap(({ removes = [] }) => removes),
    ...(stale ?? []).filter((each) => !mayBeDeclaredAgain(each)),
  ];
  return {
    removed: await countRemovals(query, certain, plan),
    hasUnseenEffects: hasUnseenEffects(findings),
    isUncertain: !stale || (await countRemovals(query, stale.filter(mayBeDeclaredAgain), plan)).some(mayHoldData),
  };
}

/** A repair has no diff at all. */
export function hasUnseenEffects(findings: Finding[]): boolean {
  return findings.some(({ action, mayRemoveMore, repair }) => action === "upgrade" && (mayRemoveMore || repair));
}

/**
 * The models, fields and selection values that the database has and the loaded code does not.
 * Undefined if the server cannot be asked, or may stand at a breakpoint.
 */
async function staleDefinitions(
  { instance, record }: Environment,
  upgrade: string[],
): Promise<(Removal & Declarers)[] | undefined> {
  if (record.release.debug || record.pending) return undefined;
  return instance.odoo
    .bridge<(Removal & Declarers)[]>("stale_definitions", { upgrade }, STALE_TIMEOUT_MS)
    .catch((error: unknown) =>
      hasCode(error, "NotRunningError") || hasCode(error, "OdooError") ? undefined : Promise.reject(error),
    );
}
