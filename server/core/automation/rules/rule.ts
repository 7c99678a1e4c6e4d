import type { Author } from "../authors.ts";

export const TRIGGERS = ["push", "pr_open", "pr_merge", "pr_close", "tag_push", "schedule", "manual"] as const;
export type RuleTrigger = (typeof TRIGGERS)[number];

/** What happened, as far as rules care. */
export interface TriggerEvent {
  /** Equal when the same event is reported again. */
  key: string;
  trigger: RuleTrigger;
  repoUrl?: string;
  branch?: string;
  targetBranch?: string;
  tag?: string;
  commit?: string;
  /** The commit that a push is compared with. */
  before?: string;
  number?: number;
  actor?: string | null;
  fork?: boolean;
}

/** A rule's settings, under the names that its tools use. An empty list sets no limit. */
export interface RuleSettings {
  trigger: RuleTrigger;
  tool: string;
  repo_url: string | null;
  branches: string[];
  target_branches: string[];
  tags: string[];
  include_paths: string[];
  exclude_paths: string[];
  cron: string | null;
  time_zone: string;
  cooldown_minutes: number;
  require_status: "any" | "running" | "stopped";
  priority: number;
  require_approval: boolean;
  approval_minutes: number;
  max_failures: number;
  enabled: boolean;
}

export const DEFAULT_RULE_SETTINGS: Omit<RuleSettings, "trigger" | "tool"> = {
  repo_url: null,
  branches: [],
  target_branches: [],
  tags: [],
  include_paths: [],
  exclude_paths: [],
  cron: null,
  time_zone: "UTC",
  cooldown_minutes: 0,
  require_status: "any",
  priority: 100,
  require_approval: false,
  approval_minutes: 60,
  max_failures: 3,
  enabled: true,
};

export interface Rule {
  id: string;
  name: string;
  settings: RuleSettings;
  /** Arguments may hold passwords. */
  sealedArguments: string;
  author: Author;
  /** Grows with each edit, so that an approval never covers a changed rule. */
  revision: number;
  failures: number;
  pausedBecause?: string;
  nextRunAt?: string;
  lastStartedAt?: string;
  /** When Git events started it in the last hour. */
  recentStarts: string[];
}

export type RunStatus =
  "pending" | "pending_approval" | "running" | "completed" | "failed" | "skipped" | "rejected" | "approval_expired";

export interface Run {
  id: string;
  ruleId: string;
  ruleName: string;
  revision: number;
  tool: string;
  cause: TriggerEvent;
  status: RunStatus;
  /** Why it was skipped, failed or waits. */
  reason?: string;
  decidedBy?: string;
  expiresAt?: string;
  jobId?: string;
  createdAt: string;
  startedAt?: string;
  finishedAt?: string;
}
