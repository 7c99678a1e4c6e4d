import type { JobRecord } from "../../api/types.ts";
import { sentenceCase } from "../../support/format.ts";

/** These titles replace the tool names that do not read well. */
const TITLES: Record<string, string> = {
  pull_and_apply: "Pull",
  rollback_deployment: "Roll back",
  promote_environment: "Promote commits",
  write_file_in_odoo: "Write a file",
  init_template: "Build template",
  create_snapshot: "Take snapshot",
  create_backup: "Back up",
  scheduled_backup: "Back up on schedule",
  set_agent_access: "Change agents' access",
  allow_host: "Allow a host",
  block_host: "Block a host",
  update_template: "Change the template's network",
  clean_up: "Clean up the disk",
  sleep: "Put to sleep",
  wake: "Wake up",
  recover: "Recover after an interruption",
};

export function jobTitle({ tool, dry_run }: Pick<JobRecord, "tool" | "dry_run">): string {
  const title = TITLES[tool] ?? sentenceCase(tool.replace("_odoo_", "_"));
  return dry_run ? `${title} (dry run)` : title;
}

/** Names what the job works on. An environment is shown by its name alone. */
export function jobSubject({ subject }: Pick<JobRecord, "subject">): string {
  const [, kind, name = ""] = /^(\w+):(.*)$/s.exec(subject ?? "") ?? [];
  if (!kind) return "";
  return kind === "environment" ? name : `${sentenceCase(kind)} ${name}`;
}
