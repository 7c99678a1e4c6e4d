import { signal } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";
import { sleep } from "../support/sleep.ts";
import { whileVisible } from "../support/visibility.ts";
import { CATALOGUE_KEY, readCatalogue } from "./catalogue.ts";
import { type Subscribe, subscribeToChanges } from "./event-handlers.ts";
import { currentSession } from "./http.ts";
import { reloadJobs } from "./jobs.ts";
import { canCall } from "./permissions.ts";
import { queryClient, reloadWhere } from "./queries.ts";
import { readSession } from "./session.ts";
import { reloadUsage } from "./usage.ts";

const RETRY_MS = 2000;
const CONNECT_WAIT_MS = 500;

export const connectionState = signal<"connecting" | "live" | "lost" | "refused">("connecting");

/** Unlike a key's, a person's rights can change. That ends their stream, so they are read again when it is back. */
async function reloadRights(): Promise<void> {
  await readSession();
  queryClient.setQueryData(CATALOGUE_KEY, await readCatalogue());
}

/** The service can answer before its database does, so this retries for as long as the stream is open. */
async function reloadEverything(source: EventSource): Promise<void> {
  if (currentSession.value?.account && connectionState.value !== "connecting") reloadRights().catch(() => undefined);
  connectionState.value = "live";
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
    const on: Subscribe = (type, handle) => source.addEventListener(type, ({ data }) => handle(JSON.parse(data)));
    on("ready", () => reloadEverything(source));
    subscribeToChanges(on);
    // EventSource never reconnects after an HTTP error, and does not say whether the session expired.
    source.onerror = (): void => {
      source.close();
      connectionState.value = "lost";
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
 * Subscribes to the event stream, and returns true once pages may render. It waits briefly for the stream to open,
 * because anything fetched before then must be fetched again.
 */
export function useEvents(permissionsLoaded: boolean): boolean {
  const [waited, setWaited] = useState(false);
  useEffect(() => {
    if (!permissionsLoaded) return undefined;
    connectionState.value = canCall("list_environments") ? "connecting" : "refused";
    const stop = canCall("list_environments") ? whileVisible(listen) : undefined;
    const timer = setTimeout(() => setWaited(true), CONNECT_WAIT_MS);
    return () => {
      stop?.();
      clearTimeout(timer);
      connectionState.value = "connecting";
    };
  }, [permissionsLoaded]);
  return permissionsLoaded && (waited || connectionState.value !== "connecting");
}
