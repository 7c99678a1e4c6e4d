import type { Tool } from "../tool.ts";
import { gitWebhookTools } from "./automation/git-webhooks.ts";
import { previewTools } from "./automation/previews.ts";
import { promotionTools } from "./automation/promotion.ts";
import { ruleTools } from "./automation/rules.ts";
import { webhookTools } from "./automation/webhooks.ts";

/** `toolNamed` is a function because a rule's action comes from the catalogue that holds these tools too. */
export function automationTools(toolNamed: (name: string) => Tool): Tool[] {
  return [
    ...gitWebhookTools(toolNamed),
    ...previewTools(toolNamed),
    ...promotionTools,
    ...ruleTools(toolNamed),
    ...webhookTools,
  ];
}
