import type { Secrets } from "../../../drivers/home/secrets.ts";
import type { Collection } from "../../../drivers/store/collection.ts";
import { nextRun } from "../../../support/cron.ts";
import { UsageError } from "../../../support/errors.ts";
import { randomId } from "../../../support/ids.ts";
import { withChanges } from "../../../support/with-changes.ts";
import { redactArguments } from "../../access/redaction.ts";
import type { Author } from "../authors.ts";
import { NamedRecordStore } from "../record-store.ts";
import { fillArguments, sampleEvent } from "./placeholders.ts";
import { DEFAULT_RULE_SETTINGS, type Rule, type RuleSettings, type RuleTrigger } from "./rule.ts";

type Arguments = Record<string, unknown>;

export interface RuleEdit {
  settings: Partial<RuleSettings>;
  arguments: Arguments | undefined;
  author: Author;
  /** Throws when the author could not make this call. */
  checkCall(tool: string, args: Arguments): void;
}

export interface RuleView extends RuleSettings {
  name: string;
  arguments: unknown;
  author: string;
  consecutive_failures: number;
  paused_reason: string | null;
  next_run_at: string | null;
  last_run_at: string | null;
}

const PULL_TRIGGERS: RuleTrigger[] = ["pr_open", "pr_merge", "pr_close"];
const FILTERS = {
  branches: ["push", ...PULL_TRIGGERS],
  target_branches: PULL_TRIGGERS,
  tags: ["tag_push"],
  include_paths: ["push"],
  exclude_paths: ["push"],
};

export const targetEnvironment = (args: Arguments): string => String(args.env_name ?? args.branch ?? "");

export function nextRunOf({ trigger, cron, time_zone }: RuleSettings): string | undefined {
  if (trigger !== "schedule") return undefined;
  if (!cron) throw new UsageError('A schedule needs cron, such as "0 2 * * *" for 02:00 every day.');
  return nextRun({ cron, timeZone: time_zone }, new Date()).toISOString();
}

/** A team's rules. Whoever saves one becomes its author, so nobody can put their own action under another's rights. */
export class Rules extends NamedRecordStore<Rule> {
  constructor(
    records: Collection<Rule>,
    private readonly secrets: Secrets,
  ) {
    super(records, "rule");
  }

  async byPriority(): Promise<Rule[]> {
    return (await this.list()).sort((a, b) => a.settings.priority - b.settings.priority);
  }

  async create(name: string, action: Pick<RuleSettings, "trigger" | "tool">, edit: RuleEdit): Promise<Rule> {
    const blank = {
      id: randomId(),
      name,
      settings: { ...action, ...DEFAULT_RULE_SETTINGS },
      sealedArguments: this.secrets.seal("{}"),
      author: edit.author,
      revision: 0,
      failures: 0,
      recentStarts: [],
    };
    return this.add(this.edited(blank, edit));
  }

  change(name: string, edit: RuleEdit): Promise<Rule> {
    return this.edit(name, (rule) => this.edited(rule, edit));
  }

  argumentsOf({ sealedArguments }: Rule): Arguments {
    return JSON.parse(this.secrets.open(sealedArguments)) as Arguments;
  }

  describe(rule: Rule): RuleView {
    return {
      name: rule.name,
      ...rule.settings,
      arguments: redactArguments(this.argumentsOf(rule)),
      author: rule.author.name,
      consecutive_failures: rule.failures,
      paused_reason: rule.pausedBecause ?? null,
      next_run_at: (rule.settings.enabled && rule.nextRunAt) || null,
      last_run_at: rule.lastStartedAt ?? null,
    };
  }

  private edited(rule: Rule, edit: RuleEdit): Rule {
    const settings = withChanges(rule.settings, edit.settings);
    const args = edit.arguments ?? this.argumentsOf(rule);
    checkFit(settings, args);
    edit.checkCall(settings.tool, fillArguments(args, sampleEvent(settings.trigger, settings.repo_url)));
    return {
      ...rule,
      ...(settings.enabled && { failures: 0, pausedBecause: undefined, recentStarts: [] }),
      settings,
      sealedArguments: this.secrets.seal(JSON.stringify(args)),
      author: edit.author,
      revision: rule.revision + 1,
      nextRunAt: nextRunOf(settings),
    };
  }
}

/** A filter that could never apply would let the rule run more often than its author thinks. */
function checkFit(settings: RuleSettings, args: Arguments): void {
  const { trigger, cron, require_status } = settings;
  const refuse = (problem: string): never => {
    throw new UsageError(problem);
  };
  for (const [filter, triggers] of Object.entries(FILTERS)) {
    if (settings[filter as keyof typeof FILTERS].length > 0 && !triggers.includes(trigger))
      refuse(`${filter} applies to ${triggers.join(", ")}, not to ${trigger}. Set it to [].`);
  }
  if (cron && trigger !== "schedule") refuse(`cron applies to schedule, not to ${trigger}. Set it to "none".`);
  if (require_status !== "any" && !targetEnvironment(args))
    refuse("require_status is about the environment that the action names. Put env_name in arguments.");
  if (JSON.stringify(args).includes('"***"'))
    refuse("arguments holds ***, which stands for a hidden value. Give the value.");
}
