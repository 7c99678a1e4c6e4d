import { signal } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";
import { sleep } from "../support/sleep.ts";
import { whileVisible } from "../support/visibility.ts";
import { handleChanges, type On } from "./event-handlers.ts";
import { reloadJobs } from "./jobs.ts";
import { reloadWhere } from "./queries.ts";
import { may } from "./rights.ts";
import { readSession } from "./session.ts";
import { reloadUsage } from "./usage.ts";

const RETRY_MS = 2000;
const HEAD_START_MS = 500;

export const connection = signal<"connecting" | "live" | "lost" | "refused">("connecting");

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
    const on: On = (type, handle) => source.addEventListener(type, ({ data }) => handle(JSON.parse(data)));
    on("ready", () => catchUp(source));
    handleChanges(on);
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
