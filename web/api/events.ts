import { signal } from "@preact/signals";
import { whileVisible } from "../support/visibility.ts";
import { environmentOf, noteJobs, reloadJobs } from "./jobs.ts";
import { queries, reload, reloadEnvironments } from "./queries.ts";
import { readSession } from "./session.ts";
import type { JobRecord } from "./types.ts";
import { type NamedSample, noteUsage, reloadUsage } from "./usage.ts";

const RETRY_MS = 2000;
const GATHER_MS = 150;

export const connection = signal<"connecting" | "live" | "lost">("connecting");

const changed = new Set<string>();

/** One job changes an environment many times in a row, and one reading serves them all. */
function noteChange(name: string): void {
  if (changed.size === 0) {
    setTimeout(() => {
      void reloadEnvironments(new Set(changed));
      changed.clear();
    }, GATHER_MS);
  }
  changed.add(name);
}

function noteJob(job: JobRecord): void {
  noteJobs([job]);
  if (!job.finished_at) return;
  const name = environmentOf(job);
  if (name !== undefined) noteChange(name);
  void queries.invalidateQueries({ queryKey: ["get_job", { id: job.id }] });
  void reload("list_templates", "get_disk_usage", "list_commits_behind");
}

function catchUp(): void {
  connection.value = "live";
  void Promise.allSettled([queries.invalidateQueries(), reloadJobs(), reloadUsage()]);
}

function listen(): () => void {
  let source: EventSource;
  let retry: number | undefined;
  const open = (): void => {
    source = new EventSource("/api/events");
    const on = <Data>(type: string, handle: (data: Data) => unknown): void =>
      source.addEventListener(type, ({ data }) => handle(JSON.parse(data)));
    on("ready", catchUp);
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
