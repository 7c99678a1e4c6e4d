import { signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { useCatalogue } from "./catalogue.ts";
import type { Session } from "./http.ts";
import type { Permission } from "./tools.ts";

/** Undefined until it is known. It only tidies the page: the service checks each call. */
const allowedTools = signal<ReadonlySet<string> | "all" | undefined>(undefined);

/** Whether the signed-in key may call all of these. */
export function canCall(...tools: Permission[]): boolean {
  const current = allowedTools.value;
  return current === "all" || tools.every((tool) => current?.has(tool));
}

/** Finds out what `may` answers, and says whether it has. */
export function useLoadPermissions({ role }: Session): boolean {
  // These two take no limits, which saves the largest answer of the first load.
  const unlimited = role === "owner" || role === "admin";
  const { data, isError } = useCatalogue(!unlimited);
  useEffect(() => {
    if (data && !unlimited) allowedTools.value = new Set(data.tools.map(({ name }) => name));
    // Without the list every page is offered, and says itself what is wrong.
    else if (unlimited || isError) allowedTools.value = "all";
  }, [unlimited, data, isError]);
  useEffect(
    () => () => {
      allowedTools.value = undefined;
    },
    [],
  );
  return allowedTools.value !== undefined;
}
