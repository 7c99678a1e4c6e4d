import type { RuleTrigger, RuleView } from "../../api/types.ts";

export const FILTERS = {
  branches: { label: "Branches", example: "main, release/*" },
  target_branches: { label: "Target branches", example: "main" },
  tags: { label: "Tags", example: "v*" },
  include_paths: { label: "Changed paths", example: "*.py, *.xml" },
  exclude_paths: { label: "Ignored paths", example: "docs/*, *.md" },
};
type Filter = keyof typeof FILTERS;

interface TriggerSpec {
  label: string;
  filters: Filter[];
  /** Only Git triggers have placeholders. */
  placeholders: string[];
}

const PULL_REQUEST: Omit<TriggerSpec, "label"> = {
  filters: ["branches", "target_branches"],
  placeholders: ["branch", "target_branch", "number", "commit", "repo_url"],
};

export const TRIGGERS: Record<RuleTrigger, TriggerSpec> = {
  push: {
    label: "Push",
    filters: ["branches", "include_paths", "exclude_paths"],
    placeholders: ["branch", "commit", "repo_url"],
  },
  pr_open: { label: "Pull request opened", ...PULL_REQUEST },
  pr_merge: { label: "Pull request merged", ...PULL_REQUEST },
  pr_close: { label: "Pull request closed", ...PULL_REQUEST },
  tag_push: { label: "Tag", filters: ["tags"], placeholders: ["tag", "commit", "repo_url"] },
  schedule: { label: "Schedule", filters: [], placeholders: [] },
  manual: { label: "By hand", filters: [], placeholders: [] },
};

export function triggerText({ trigger, cron, time_zone, branches, tags }: RuleView): string {
  const detail = cron ? `${cron} ${time_zone}` : [...branches, ...tags].join(", ");
  return detail ? `${TRIGGERS[trigger].label}: ${detail}` : TRIGGERS[trigger].label;
}
