import { UnknownToolError } from "../../support/errors.ts";
import { excerpt } from "../../support/redact.ts";
import { didYouMean } from "../../support/suggest.ts";
import type { Tool } from "../tool.ts";
import { approvalTools } from "./approvals.ts";
import { auditTools } from "./audit.ts";
import { gitWebhookTools } from "./automation/git-webhooks.ts";
import { previewTools } from "./automation/previews.ts";
import { ruleTools } from "./automation/rules.ts";
import { webhookTools } from "./automation/webhooks.ts";
import { backupTools } from "./backups.ts";
import { commandTools } from "./commands.ts";
import { deploymentTools, promotionTools } from "./deployments.ts";
import { environmentTools } from "./environments.ts";
import { exportTools } from "./exports.ts";
import { fileTools } from "./files.ts";
import { jobTools } from "./jobs.ts";
import { keyTools } from "./keys.ts";
import { logTools } from "./logs.ts";
import { mailTools } from "./mail.ts";
import { moduleTools } from "./modules.ts";
import { monitoringTools } from "./monitoring.ts";
import { networkTools } from "./network.ts";
import { ormTools } from "./orm.ts";
import { peopleTools } from "./people.ts";
import { repositoryTools } from "./repositories.ts";
import { scheduledActionTools } from "./scheduled-actions.ts";
import { sessionTools } from "./sessions.ts";
import { shareLinkTools } from "./share-links.ts";
import { snapshotTools } from "./snapshots.ts";
import { sshKeyTools } from "./ssh-keys.ts";
import { teamTools } from "./teams.ts";
import { templateTools } from "./templates.ts";
import { testTools } from "./tests.ts";
import { userTools } from "./users.ts";

export const TOOLS: Tool[] = [
  ...environmentTools,
  ...deploymentTools,
  ...moduleTools,
  ...testTools,
  ...logTools,
  ...mailTools,
  ...networkTools,
  ...fileTools,
  ...commandTools,
  ...ormTools,
  ...scheduledActionTools,
  ...userTools,
  ...snapshotTools,
  ...backupTools,
  ...exportTools,
  ...templateTools,
  ...repositoryTools,
  // These look tools up in this list, so they get the lookup as a parameter.
  ...gitWebhookTools(requireTool),
  ...previewTools(requireTool),
  ...promotionTools,
  ...ruleTools(requireTool),
  ...webhookTools,
  ...monitoringTools,
  ...jobTools,
  ...keyTools(() => TOOLS.map((tool) => tool.name)),
  ...peopleTools,
  ...sessionTools,
  ...approvalTools,
  ...auditTools,
  ...teamTools,
  ...shareLinkTools,
  ...sshKeyTools,
];

export function requireTool(name: string): Tool {
  const tool = TOOLS.find((each) => each.name === name);
  if (tool) return tool;
  const hint = didYouMean(name, TOOLS);
  throw new UnknownToolError(`There is no tool "${excerpt(name, 60)}".${hint} \`branchyard list\` shows them all.`);
}
