import type { Finding } from "../smart-pull/plan.ts";

/** Whether the upgrade runs something whose effect on data no diff shows. A repair has no diff at all. */
export function mayDestroyUnseen(findings: Finding[]): boolean {
  return findings.some(({ action, unseen, repair }) => action === "upgrade" && (unseen || repair));
}
