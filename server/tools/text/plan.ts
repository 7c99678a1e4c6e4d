import type { DeployResult } from "../../core/environments/deploy/deployer.ts";
import type { Plan } from "../../smart-pull/plan.ts";
import { shortCommit, table } from "./layout.ts";

function actionText({ action, install, upgrade, uninstall = [] }: Plan): string {
  const work = Object.entries({ install, upgrade, uninstall }).filter(([, modules]) => modules.length > 0);
  return work.map(([verb, modules]) => `${verb} ${modules.join(", ")}`).join("; ") || action;
}

export function planText(plan: Plan): string {
  const files = table(plan.files.map(({ action, path, reason }) => [`  ${action}`, path, reason]));
  return [`Action: ${actionText(plan)}${plan.reason ? ` (${plan.reason})` : ""}`, files].filter(Boolean).join("\n");
}

export function deployResultText(result: DeployResult): string {
  const { env_name, commit, dry_run, deployment, snapshot, action, applied_by } = result;
  const serves = commit ? `${env_name} serves ${shortCommit(commit)}` : `${env_name} serves your files`;
  if (dry_run) return `${planText(result)}\nDry run: nothing was changed.`;
  if (deployment === null) return `${planText(result)}\nUp to date: ${serves}.`;
  const notes = [
    action === "refresh" && "Reload the page.",
    snapshot && `Snapshot ${snapshot} holds the earlier data.`,
  ];
  const way = applied_by && !["none", "refresh"].includes(action) ? `Applied by ${applied_by}.\n` : "";
  return `${planText(result)}\n${way}${[`Deployment ${deployment}: ${serves}.`, ...notes].filter(Boolean).join(" ")}`;
}
