import { EVENT_NAMES } from "../../../core/automation/webhooks/event.ts";
import { FORMATS } from "../../../core/automation/webhooks/formats.ts";
import { matchesPattern } from "../../../support/patterns.ts";
import { boolean, choice, integer, list, name, text } from "../../params.ts";
import { listing } from "../../text/layout.ts";
import { defineTool, type Tool } from "../../tool.ts";
import { nullIfNone, READ_TOOL, WRITE_TOOL } from "./shared.ts";

// The audit hides a parameter of this name.
const webhook_url = text.describe("Where events are posted. It is never shown again.");

const eventPattern = name.refine(
  (pattern) => EVENT_NAMES.some((event) => matchesPattern(pattern, event)),
  `expected some of ${EVENT_NAMES.join(", ")}`,
);

const settings = {
  events: list(eventPattern).optional().describe("Such as deploy.failed or preview.*. At first all."),
  format: choice(FORMATS).optional().describe("At first raw, which is signed JSON."),
  description: name
    .transform((given) => (nullIfNone(given) ?? "").trim())
    .optional()
    .describe('"none" removes it.'),
  enabled: boolean.optional().describe("true also resumes a paused webhook."),
};

export const webhookTools: Tool[] = [
  defineTool({
    ...WRITE_TOOL,
    name: "create_webhook",
    summary: "Send events to a URL as signed JSON, or to Slack, Teams or Discord. The secret is shown once.",
    keepsData: true,
    params: { name, webhook_url, ...settings },
    secretResult: true,
    async run({ name, webhook_url, ...given }, { services: { automation } }) {
      const webhook = await automation.webhooks.create(name, webhook_url, given);
      return { ...automation.webhooks.describe(webhook), secret: automation.webhooks.secretOf(webhook) };
    },
    text: ({ name, format, secret }) =>
      `Created the webhook "${name}". test_webhook sends it a ping.${format === "raw" ? `\nSigning secret: ${secret}` : ""}`,
  }),
  defineTool({
    ...WRITE_TOOL,
    name: "update_webhook",
    summary: "Change, switch off or resume an outgoing webhook.",
    params: { name, webhook_url: webhook_url.optional(), ...settings },
    run: async ({ name, webhook_url, ...given }, { services: { automation } }) =>
      automation.webhooks.describe(await automation.webhooks.change(name, webhook_url, given)),
    text: ({ name, enabled }) => `Saved the webhook "${name}", which is ${enabled ? "on" : "off"}.`,
  }),
  defineTool({
    ...READ_TOOL,
    name: "list_webhooks",
    summary: "List outgoing webhooks, and the events that they can ask for.",
    params: {},
    run: async (_args, { services: { automation } }) => ({
      webhooks: (await automation.webhooks.list()).map((webhook) => automation.webhooks.describe(webhook)),
      available_events: EVENT_NAMES,
    }),
    text: ({ webhooks }) =>
      listing(webhooks, "No webhooks. create_webhook makes one.", {
        NAME: (each) => each.name,
        HOST: (each) => each.host,
        FORMAT: (each) => each.format,
        EVENTS: (each) => each.events.join(","),
        STATE: (each) => (each.enabled ? "on" : each.paused_reason ? "paused" : "off"),
      }),
  }),
  defineTool({
    ...WRITE_TOOL,
    name: "delete_webhook",
    summary: "Remove an outgoing webhook and its delivery log.",
    effect: "destructive",
    params: { name },
    async run({ name }, { services: { automation } }) {
      const { id } = await automation.webhooks.require(name);
      await automation.webhooks.delete(id);
      await automation.outbox.deleteAll(id);
      return { name };
    },
    text: ({ name }) => `Deleted the webhook "${name}".`,
  }),
  defineTool({
    ...WRITE_TOOL,
    name: "test_webhook",
    summary: "Send a ping to an outgoing webhook, and show how it answers.",
    keepsData: true,
    params: { name },
    run: async ({ name }, { services: { automation } }) =>
      automation.outbox.ping(await automation.webhooks.require(name)),
    text: ({ status_code, duration_ms, error }) =>
      error ?? `The receiver answered ${status_code} in ${duration_ms} ms.`,
    failed: ({ success }) => !success,
  }),
  defineTool({
    ...WRITE_TOOL,
    name: "rotate_webhook_secret",
    summary: "Replace an outgoing webhook's signing secret at once. The new one is shown once.",
    params: { name },
    secretResult: true,
    run: async ({ name }, { services: { automation } }) => ({
      name,
      secret: automation.webhooks.secretOf(await automation.webhooks.rotateSecret(name)),
    }),
    text: ({ secret }) => secret,
  }),
  defineTool({
    ...READ_TOOL,
    name: "list_webhook_deliveries",
    summary: "List what was sent to an outgoing webhook, newest first.",
    params: { name, limit: integer(1, 200).default(50) },
    run: async ({ name, limit }, { services: { automation } }) => ({
      deliveries: await automation.outbox.log(await automation.webhooks.require(name), limit),
    }),
    text: ({ deliveries }) =>
      listing(deliveries, "No deliveries.", {
        AT: (each) => each.created_at,
        EVENT: (each) => each.event,
        STATUS: (each) => each.status,
        ATTEMPTS: (each) => each.attempt_count,
        ANSWER: (each) => each.error ?? each.status_code,
      }),
  }),
];
