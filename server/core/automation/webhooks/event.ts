export const EVENT_NAMES = [
  "deploy.started",
  "deploy.completed",
  "deploy.failed",
  "deploy.cancelled",
  "environment.created",
  "environment.deleted",
  "environment.status_changed",
  "preview.ready",
  "preview.failed",
  "preview.removed",
  "automation_rule.triggered",
  "automation_rule.approval_needed",
  "automation_rule.completed",
  "automation_rule.failed",
  "alert.raised",
] as const;
export type EventName = (typeof EVENT_NAMES)[number];

export type EventData = Record<string, string | number | null | undefined>;

/** One event, as the raw format sends it. */
export interface WebhookEvent {
  event_id: string;
  event: EventName | "ping";
  timestamp: string;
  team: string;
  data: EventData;
}

/** Records an event for each webhook that wants it. Sending comes later. */
export type EmitEvent = (event: EventName, data: EventData) => Promise<void>;
