import { signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { useCatalogue } from "./catalogue.ts";
import type { Session } from "./http.ts";
import type { Right } from "./tools.ts";

/** Undefined until it is known. It only tidies the page: the service checks each call. */
const allowed = signal<ReadonlySet<string> | "all" | undefined>(undefined);

/** Whether the signed-in key may call all of these. */
export function may(...tools: Right[]): boolean {
  const known = allowed.value;
  return known === "all" || tools.every((tool) => known?.has(tool));
}

/** Finds out what `may` answers, and says whether it has. */
export function useRights({ role }: Session): boolean {
  // These two take no limits, which saves the largest answer of the first load.
  const unlimited = role === "owner" || role === "admin";
  const { data, isError } = useCatalogue(!unlimited);
  useEffect(() => {
    if (data && !unlimited) allowed.value = new Set(data.tools.map(({ name }) => name));
    // Without the list every page is offered, and says itself what is wrong.
    else if (unlimited || isError) allowed.value = "all";
  }, [unlimited, data, isError]);
  useEffect(
    () => () => {
      allowed.value = undefined;
    },
    [],
  );
  return allowed.value !== undefined;
}
