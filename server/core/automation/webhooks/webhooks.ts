import { newSecret } from "../../../drivers/forges/signatures.ts";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import { parseTarget, permittedAddresses } from "../../../drivers/outgoing/guard.ts";
import { isSuccess, send } from "../../../drivers/outgoing/send.ts";
import type { Collection } from "../../../drivers/store/collection.ts";
import { hasCode } from "../../../support/errors.ts";
import { randomId } from "../../../support/ids.ts";
import { errorText } from "../../../support/redact.ts";
import { fromNow } from "../../../support/time.ts";
import { withChanges } from "../../../support/with-changes.ts";
import { NamedRecordStore } from "../record-store.ts";
import type { WebhookEvent } from "./event.ts";
import { type Format, renderWebhook } from "./formats.ts";

export interface WebhookSettings {
  /** Patterns of event names. */
  events: string[];
  format: Format;
  description: string;
  enabled: boolean;
}

export interface Webhook extends WebhookSettings {
  id: string;
  name: string;
  sealedUrl: string;
  sealedSecret: string;
  /** Attempts that failed in a row. */
  failures: number;
  pausedBecause?: string;
  createdAt: string;
  lastAttemptAt?: string;
}

export interface WebhookView extends WebhookSettings {
  name: string;
  /** All that is shown of the URL. */
  host: string;
  consecutive_failures: number;
  paused_reason: string | null;
  created_at: string;
  last_attempt_at: string | null;
}

export interface SendResult {
  success: boolean;
  status_code: number | null;
  duration_ms: number;
  error: string | null;
}

/** Where a team's events are sent. */
export class Webhooks extends NamedRecordStore<Webhook> {
  constructor(
    records: Collection<Webhook>,
    private readonly secrets: Secrets,
    private readonly allowedTargets: string[],
  ) {
    super(records, "webhook");
  }

  async create(name: string, url: string, settings: Partial<WebhookSettings>): Promise<Webhook> {
    const defaults: WebhookSettings = { events: ["*"], format: "raw", description: "", enabled: true };
    return this.add({
      ...withChanges(defaults, settings),
      id: randomId(),
      name,
      sealedUrl: await this.validate(url),
      sealedSecret: this.secrets.seal(newSecret()),
      failures: 0,
      createdAt: fromNow(),
    });
  }

  async change(name: string, url: string | undefined, settings: Partial<WebhookSettings>): Promise<Webhook> {
    const sealedUrl = url && (await this.validate(url));
    return this.edit(name, (webhook) => ({
      ...withChanges(webhook, { ...settings, sealedUrl }),
      ...(settings.enabled && { failures: 0, pausedBecause: undefined }),
    }));
  }

  rotateSecret(name: string): Promise<Webhook> {
    return this.edit(name, (webhook) => ({ ...webhook, sealedSecret: this.secrets.seal(newSecret()) }));
  }

  secretOf({ sealedSecret }: Webhook): string {
    return this.secrets.open(sealedSecret);
  }

  /** The answer's body is dropped: it may repeat the URL, or be a page from an allowed private address. */
  async send(webhook: Webhook, notice: WebhookEvent): Promise<SendResult> {
    const started = Date.now();
    const request = {
      url: this.secrets.open(webhook.sealedUrl),
      ...renderWebhook(webhook.format, notice, this.secretOf(webhook)),
    };
    const outcome = await send(request, this.allowedTargets).then(
      (reply) => ({ status_code: reply.status, error: isSuccess(reply) ? null : explainStatus(reply.status) }),
      (error: unknown) => ({ status_code: null, error: errorText(error) }),
    );
    return { success: outcome.error === null, ...outcome, duration_ms: Date.now() - started };
  }

  describe({ name, events, format, description, enabled, ...webhook }: Webhook): WebhookView {
    return {
      name,
      host: new URL(this.secrets.open(webhook.sealedUrl)).host,
      events,
      format,
      description,
      enabled,
      consecutive_failures: webhook.failures,
      paused_reason: webhook.pausedBecause ?? null,
      created_at: webhook.createdAt,
      last_attempt_at: webhook.lastAttemptAt ?? null,
    };
  }

  /** Only an early check, so a name that does not resolve yet may pass. Each request is checked again. */
  private async validate(url: string): Promise<string> {
    await permittedAddresses(parseTarget(url), this.allowedTargets).catch((error: unknown) => {
      if (!hasCode(error, "UnavailableError")) throw error;
    });
    return this.secrets.seal(url);
  }
}

function explainStatus(status: number): string {
  return status >= 300 && status < 400
    ? `The receiver answered ${status}, and redirects are not followed. Give the final URL to update_webhook.`
    : `The receiver answered ${status}. Check its log, the URL and the format.`;
}
