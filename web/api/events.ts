import { signal } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";
import { sleep } from "../support/sleep.ts";
import { whileVisible } from "../support/visibility.ts";
import { environmentOf, noteJobs, reloadJobs } from "./jobs.ts";
import { gathering, reload, reloadEnvironments, reloadWhere } from "./queries.ts";
import { may } from "./rights.ts";
import { readSession } from "./session.ts";
import type { ToolName } from "./tools.ts";
import type { JobRecord } from "./types.ts";
import { type NamedSample, noteUsage, reloadUsage } from "./usage.ts";

const RETRY_MS = 2000;
const HEAD_START_MS = 500;
/** A call is recorded after the events that it causes. */
const AUDIT_LAG_MS = 1000;
/** Events that follow a change. Reading the audit log raises none, so it does not chase its own entries. */
const AUDITED = ["environment", "template", "job", "alert", "approval", "access", "automation"];
/** What to read again, by the table that an automation event names. */
const AUTOMATION: Record<string, ToolName[]> = {
  git_connections: ["list_git_webhooks"],
  previews: ["list_previews"],
  rules: ["list_rules", "list_rule_runs"],
  rule_runs: ["list_rules", "list_rule_runs"],
  webhooks: ["list_webhooks"],
  webhook_deliveries: ["list_webhook_deliveries"],
};

export const connection = signal<"connecting" | "live" | "lost" | "refused">("connecting");

const reloadAll = (tools: ToolName[]): Promise<void> => reload(...tools);
const reloadSoon = gathering(reloadAll);
/** These take seconds with many environments, so they must neither pile up nor hold back the quick ones. */
const reloadSlow = gathering(reloadAll);
const reloadAudit = gathering(reloadAll, AUDIT_LAG_MS);
const noteChange = gathering(async (names: string[]) => {
  // A preview's status follows its environment, and a schedule goes with it.
  void reloadSoon("list_previews", "list_backup_schedules");
  await reloadEnvironments(names);
});

function noteJob(job: JobRecord): void {
  noteJobs([job]);
  if (!job.finished_at) return;
  const name = environmentOf(job);
  if (name !== undefined) void noteChange(name);
  void reloadWhere((tool, { id }) => tool === "get_job" && id === job.id);
  void reloadSoon("list_templates", "list_backups", "list_backup_schedules");
  void reloadSlow("get_disk_usage", "list_commits_behind");
}

/** The service can answer before its database does, so this tries for as long as the stream is open. */
async function catchUp(source: EventSource): Promise<void> {
  connection.value = "live";
  while (source.readyState === EventSource.OPEN) {
    const [, { status }] = await Promise.allSettled([reloadWhere(() => true), reloadJobs(), reloadUsage()]);
    if (status === "fulfilled") return;
    await sleep(2 * RETRY_MS);
  }
}

function listen(): () => void {
  let source: EventSource;
  let retry: number | undefined;
  const open = (): void => {
    source = new EventSource("/api/events");
    const on = <Data>(type: string, handle: (data: Data) => unknown): void =>
      source.addEventListener(type, ({ data }) => handle(JSON.parse(data)));
    on("ready", () => catchUp(source));
    on("environment", ({ env_name }: { env_name: string }) => noteChange(env_name));
    on("template", () => reload("list_templates"));
    on("job", noteJob);
    on("alert", () => reload("list_alerts"));
    on("approval", () => reloadSoon("list_approvals"));
    on("access", () => reloadSoon("list_api_keys", "list_teams"));
    on("automation", ({ changed }: { changed: string }) => reloadSoon(...(AUTOMATION[changed] ?? [])));
    on("usage", ({ samples }: { samples: NamedSample[] }) => noteUsage(samples));
    for (const type of AUDITED) on(type, () => reloadAudit("search_audit_log"));
    // The browser gives up for good after an HTTP error, and does not say whether the sign-in ran out.
    source.onerror = (): void => {
      source.close();
      connection.value = "lost";
      readSession().catch(() => undefined);
      retry = window.setTimeout(open, RETRY_MS);
    };
  };
  open();
  return () => {
    source.close();
    clearTimeout(retry);
  };
}

/**
 * Keeps all that is shown current, and says when to start showing. What is read before the stream opens must be read
 * again, so the stream gets a short head start.
 */
export function useEvents(rightsKnown: boolean): boolean {
  const [waited, setWaited] = useState(false);
  useEffect(() => {
    if (!rightsKnown) return undefined;
    connection.value = may("list_environments") ? "connecting" : "refused";
    const stop = may("list_environments") ? whileVisible(listen) : undefined;
    const timer = setTimeout(() => setWaited(true), HEAD_START_MS);
    return () => {
      stop?.();
      clearTimeout(timer);
      connection.value = "connecting";
    };
  }, [rightsKnown]);
  return rightsKnown && (waited || connection.value !== "connecting");
}
