import type { Collection } from "../../drivers/store/collection.ts";
import type { ErrorCode } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import { DAY_MS, fromNow } from "../../support/time.ts";
import { type Caller, type Channel, isOwnAgent } from "./caller.ts";
import { redactArguments } from "./redaction.ts";

const MAX_TEXT = 300;
const MAX_ARGUMENTS = 4000;
const TRIM_EVERY = 500;

export interface AuditEntry {
  at: string;
  /** The name of the key, the person or the agent. */
  key: string;
  /** The person who called, or whom the key or the agent acts for. */
  person?: string;
  session?: string;
  door: Channel;
  address: string;
  tool: string;
  arguments: unknown;
  /** "failed" is a result that means failure, such as a red test run. */
  outcome: "ok" | "failed" | ErrorCode;
  duration_ms: number;
}

interface AuditQuery {
  text?: string;
  key?: string;
  person?: string;
  tool?: string;
  outcome?: string;
  limit: number;
}

/** How an entry names who called. */
export function auditedAs(caller: Caller): Pick<AuditEntry, "key" | "person" | "session" | "door" | "address"> {
  const { name, person, session, channel: door, address } = caller;
  return { key: person && isOwnAgent(caller) ? `${name}'s agent` : name, person: person?.name, session, door, address };
}

/** Every call of one team, kept up to an age and a count. */
export class Audit {
  private written = 0;

  constructor(
    private readonly records: Collection<AuditEntry>,
    private readonly retention: { keep_days: number; keep_entries: number },
  ) {}

  async record(entry: AuditEntry): Promise<void> {
    const redacted = redactArguments(entry.arguments, MAX_TEXT);
    const text = JSON.stringify(redacted) ?? "";
    await this.records.put(`${entry.at} ${randomId()}`, {
      ...entry,
      arguments: text.length > MAX_ARGUMENTS ? `${text.slice(0, MAX_ARGUMENTS)}…` : redacted,
    });
    if (this.written++ % Math.min(TRIM_EVERY, Math.ceil(this.retention.keep_entries / 10)) !== 0) return;
    await this.records.trim("", this.retention.keep_entries);
    await this.records.deleteKeysBefore(fromNow(-this.retention.keep_days * DAY_MS));
  }

  /** For what is done outside any tool, such as a sign-in or a change to an account. */
  recordEvent(caller: Caller, event: string, details: object = {}): Promise<void> {
    const entry = { at: fromNow(), ...auditedAs(caller), tool: event, arguments: details };
    return this.record({ ...entry, outcome: "ok", duration_ms: 0 });
  }

  recordFailedSignIn(address: string, door: Channel = "api", details: object = {}): Promise<void> {
    const entry = { at: fromNow(), key: "", door, address, tool: "sign_in", arguments: details };
    return this.record({ ...entry, outcome: "AuthenticationError", duration_ms: 0 });
  }

  /** Newest first. */
  search({ text, limit, ...fields }: AuditQuery): Promise<AuditEntry[]> {
    return this.records.search(fields, text, limit);
  }
}
