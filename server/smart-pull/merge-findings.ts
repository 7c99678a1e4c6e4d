import { groupBy } from "../support/collections.ts";
import { type Finding, strongest } from "./plan.ts";

const MAX_REASONS = 3;

/** One finding per file and module, with the reasons for its strongest action. */
export function mergeFindings(findings: Finding[]): Finding[] {
  return [...groupBy(findings, ({ path, module }) => `${path}\0${module}`)]
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(([, group]) => merge(group));
}

function merge(group: Finding[]): Finding {
  const { path, module } = group[0] as Finding;
  const action = strongest(group.map((finding) => finding.action));
  const reasons = [...new Set(group.flatMap((finding) => (finding.action === action ? finding.reason : [])))];
  const more = reasons.length > MAX_REASONS ? `; and ${reasons.length - MAX_REASONS} more` : "";
  const warnings = [...new Set(group.flatMap((finding) => finding.warnings ?? []))];
  const views = [...new Set(group.flatMap((finding) => finding.views ?? []))];
  const removes = group.flatMap((finding) => finding.removes ?? []);
  return {
    path,
    module,
    action,
    reason: reasons.slice(0, MAX_REASONS).join("; ") + more,
    ...(warnings.length > 0 && { warnings }),
    ...(views.length > 0 && { views }),
    ...(group.some((finding) => finding.translations) && { translations: true }),
    ...(group.some((finding) => finding.removed) && { removed: true }),
    ...(group.some((finding) => finding.offered) && { offered: true }),
    ...(removes.length > 0 && { removes }),
    ...(group.some((finding) => finding.mayRemoveMore) && { mayRemoveMore: true }),
  };
}
