import { hexSignature } from "../../../drivers/forges/signatures.ts";
import type { OutgoingRequest } from "../../../drivers/outgoing/send.ts";
import { excerpt } from "../../../support/redact.ts";
import type { WebhookEvent } from "./event.ts";

export const FORMATS = ["raw", "slack", "teams", "discord"] as const;
export type Format = (typeof FORMATS)[number];

// Within the tightest of the three services' limits.
const MAX_FIELDS = 10;
const MAX_VALUE_LENGTH = 350;

const TONES = {
  good: { color: 0x2eb67d, teams: "Good" },
  bad: { color: 0xe01e5a, teams: "Attention" },
  neutral: { color: 0x6b7280, teams: "Default" },
};

interface Message {
  title: string;
  tone: (typeof TONES)[keyof typeof TONES];
  fields: { name: string; value: string }[];
  timestamp: string;
}

function chatMessage({ event, data, timestamp }: WebhookEvent): Message {
  const tone = /failed|alert/.test(event) ? "bad" : /completed|ready|created/.test(event) ? "good" : "neutral";
  const fields = Object.entries(data)
    .filter(([, value]) => value || value === 0)
    .slice(0, MAX_FIELDS)
    .map(([name, value]) => ({ name, value: excerpt(String(value), MAX_VALUE_LENGTH) }));
  return { title: `Branchyard: ${event}`, tone: TONES[tone], fields, timestamp };
}

/** Branch names and errors are other people's text, which must not become a disguised link. */
const withoutLinks = (text: string): string => text.replaceAll("](", "] (");

const CHAT_BODIES: Record<Exclude<Format, "raw">, (message: Message) => object> = {
  slack: ({ title, tone, fields }) => ({
    text: title,
    attachments: [
      {
        color: `#${tone.color.toString(16)}`,
        blocks: [
          {
            type: "section",
            // Plain text, in which nothing mentions a channel.
            fields: fields.map(({ name, value }) => ({ type: "plain_text", text: `${name}: ${value}` })),
          },
        ],
      },
    ],
  }),
  teams: ({ title, tone, fields }) => ({
    type: "message",
    attachments: [
      {
        contentType: "application/vnd.microsoft.card.adaptive",
        content: {
          $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
          type: "AdaptiveCard",
          version: "1.2",
          body: [
            { type: "TextBlock", text: title, weight: "Bolder", color: tone.teams, wrap: true },
            { type: "FactSet", facts: fields.map(({ name, value }) => ({ title: name, value: withoutLinks(value) })) },
          ],
        },
      },
    ],
  }),
  discord: ({ title, tone, fields, timestamp }) => ({
    allowed_mentions: { parse: [] },
    embeds: [
      {
        title,
        color: tone.color,
        timestamp,
        fields: fields.map(({ name, value }) => ({ name, value: withoutLinks(value) })),
      },
    ],
  }),
};

/** Only the raw format is signed. For the chat services the URL is the secret. */
export function renderWebhook(
  format: Format,
  notice: WebhookEvent,
  secret: string,
): Required<Omit<OutgoingRequest, "url">> {
  if (format !== "raw") return { body: JSON.stringify(CHAT_BODIES[format](chatMessage(notice))), headers: {} };
  const body = JSON.stringify(notice);
  const headers = {
    "X-Branchyard-Event": notice.event,
    "X-Branchyard-Delivery": notice.event_id,
    "X-Branchyard-Signature": `sha256=${hexSignature(secret, body)}`,
  };
  return { body, headers };
}
