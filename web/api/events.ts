import { signal } from "@preact/signals";
import { sleep } from "../support/sleep.ts";
import { whileVisible } from "../support/visibility.ts";
import { environmentOf, noteJobs, reloadJobs } from "./jobs.ts";
import { reload, reloadEnvironments, reloadWhere } from "./queries.ts";
import { readSession } from "./session.ts";
import type { JobRecord } from "./types.ts";
import { type NamedSample, noteUsage, reloadUsage } from "./usage.ts";

const RETRY_MS = 2000;
const GATHER_MS = 150;

export const connection = signal<"connecting" | "live" | "lost">("connecting");

const changed = new Set<string>();
let reading = false;

/** One job changes an environment many times in a row. One reading at a time serves them all. */
async function noteChange(name: string): Promise<void> {
  changed.add(name);
  if (reading) return;
  reading = true;
  while (changed.size > 0) {
    await sleep(GATHER_MS);
    const names = [...changed];
    changed.clear();
    await reloadEnvironments(names);
  }
  reading = false;
}

function noteJob(job: JobRecord): void {
  noteJobs([job]);
  if (!job.finished_at) return;
  const name = environmentOf(job);
  if (name !== undefined) void noteChange(name);
  void reloadWhere((tool, { id }) => tool === "get_job" && id === job.id);
  void reload("list_templates", "get_disk_usage", "list_commits_behind");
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
    on("usage", ({ samples }: { samples: NamedSample[] }) => noteUsage(samples));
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

/** Keeps all that is shown current. Returns the way to stop. */
export function followEvents(): () => void {
  return whileVisible(listen);
}
