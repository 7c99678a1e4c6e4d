import type { AutomationSettings } from "../../../drivers/home/automation-settings.ts";
import type { Collection } from "../../../drivers/store/collection.ts";
import { randomId } from "../../../support/ids.ts";
import { matchesPattern } from "../../../support/patterns.ts";
import { fromNow, isPast } from "../../../support/time.ts";
import type { BackgroundTasks } from "../background-tasks.ts";
import type { EmitEvent, EventData, WebhookEvent } from "./event.ts";
import type { SendResult, Webhook, Webhooks } from "./webhooks.ts";

const KEPT_PER_WEBHOOK = 200;

export interface DeliveryView {
  id: string;
  event: WebhookEvent["event"];
  event_id: string;
  status: "pending" | "retrying" | "delivered" | "failed";
  attempt_count: number;
  status_code: number | null;
  error: string | null;
  duration_ms: number | null;
  created_at: string;
  last_attempt_at: string | null;
  next_attempt_at: string | null;
}

export interface OutgoingDelivery extends DeliveryView {
  notice: WebhookEvent;
}

interface Deps {
  records: Collection<OutgoingDelivery>;
  webhooks: Webhooks;
  background: BackgroundTasks;
  settings: AutomationSettings;
  team: string;
}

export function afterAttempt(
  delivery: OutgoingDelivery,
  result: SendResult,
  delays: number[],
  now: number,
): OutgoingDelivery {
  const { success, ...details } = result;
  const delay = success ? undefined : delays[delivery.attempt_count];
  return {
    ...delivery,
    ...details,
    status: success ? "delivered" : delay === undefined ? "failed" : "retrying",
    attempt_count: delivery.attempt_count + 1,
    last_attempt_at: new Date(now).toISOString(),
    next_attempt_at: delay === undefined ? null : new Date(now + delay * 1000).toISOString(),
  };
}

/** Each delivery is stored before it is sent, so it arrives at least once, across restarts too. */
export class Outbox {
  constructor(private readonly deps: Deps) {}

  readonly emit: EmitEvent = async (event, data) => {
    const notice = this.newEvent(event, data);
    for (const webhook of await this.deps.webhooks.list()) {
      if (!webhook.enabled || !webhook.events.some((pattern) => matchesPattern(pattern, event))) continue;
      const delivery: OutgoingDelivery = {
        id: randomId() + randomId(),
        event,
        event_id: notice.event_id,
        status: "pending",
        attempt_count: 0,
        status_code: null,
        error: null,
        duration_ms: null,
        created_at: notice.timestamp,
        last_attempt_at: null,
        next_attempt_at: notice.timestamp,
        notice,
      };
      await this.deps.records.put(delivery.id, delivery, webhook.id);
      this.start(webhook.id);
    }
  };

  async startDue(): Promise<void> {
    for (const { id, enabled } of await this.deps.webhooks.list()) if (enabled) this.start(id);
  }

  /** Leaves no entry in the log, and counts towards no pause. */
  ping(webhook: Webhook): Promise<SendResult> {
    return this.deps.webhooks.send(webhook, this.newEvent("ping", { webhook: webhook.name }));
  }

  async log({ id }: Webhook, limit: number): Promise<DeliveryView[]> {
    return (await this.deps.records.newest(limit, id)).map(({ notice: _notice, ...view }) => view);
  }

  deleteAll(webhookId: string): Promise<void> {
    return this.deps.records.trim(webhookId, 0);
  }

  private newEvent(event: WebhookEvent["event"], data: EventData): WebhookEvent {
    return { event_id: `evt_${randomId()}${randomId()}`, event, timestamp: fromNow(), team: this.deps.team, data };
  }

  private start(id: string): void {
    this.deps.background.start(`webhook:${id}`, () => this.drain(id));
  }

  private async drain(id: string): Promise<void> {
    const { records, webhooks, settings } = this.deps;
    const all = await records.list(id);
    for (const old of all.slice(0, -KEPT_PER_WEBHOOK)) if (!old.next_attempt_at) await records.delete(old.id);
    for (const delivery of all.filter(({ next_attempt_at }) => isPast(next_attempt_at))) {
      const webhook = await webhooks.get(id);
      if (!webhook?.enabled) return;
      const result = await webhooks.send(webhook, delivery.notice);
      await records.put(delivery.id, afterAttempt(delivery, result, settings.webhook_retry_seconds, Date.now()), id);
      if (!(await webhooks.update(id, (current) => this.countFailures(current, result)))) return this.deleteAll(id);
    }
  }

  private countFailures(webhook: Webhook, { success }: SendResult): Partial<Webhook> {
    const failures = success ? 0 : webhook.failures + 1;
    const pausedBecause = `It was paused after ${failures} failed attempts in a row. Correct the cause, then call update_webhook with enabled=true.`;
    return {
      failures,
      lastAttemptAt: fromNow(),
      ...(failures >= this.deps.settings.webhook_pause_after && { enabled: false, pausedBecause }),
    };
  }
}
