import type { Finding } from "../../../smart-pull/plan.ts";
import { isInstalled, type ModuleStates } from "../../instances/module-loading.ts";
import type { ResolvedRelease } from "../../instances/release-resolver.ts";
import type { Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import type { Environment } from "../state/environment.ts";

const REASON = "it sanitizes the data, which it does while Odoo is stopped";

/** Adds a restart to the findings if a file changed that would run after the next upgrade anyway. */
export async function planSanitizing(
  sanitizer: Sanitizer,
  { instance, record }: Environment,
  resolved: ResolvedRelease,
  states: ModuleStates,
  findings: Finding[],
): Promise<{ found: Finding[]; sanitizeAgain?: boolean; notes?: string[] }> {
  if (record.sanitization !== "done") return { found: findings };
  const { toRun: scripts, notes } = await sanitizer.review(instance, resolved, record.release.code);
  const ofModules = findings.filter(
    ({ path, module }) => /(^|[/:])data\/neutralize\.sql$/.test(path) && module && isInstalled(states, module),
  );
  const toRun = [...scripts.map((path) => ({ path, module: null })), ...ofModules];
  return {
    found: [
      ...findings.filter(({ path, action }) => action !== "none" || !toRun.some((file) => file.path === path)),
      ...toRun.map(({ path, module }): Finding => ({ path, module, action: "restart", reason: REASON })),
    ],
    sanitizeAgain: toRun.length > 0,
    notes,
  };
}
