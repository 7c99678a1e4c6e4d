import { signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { useCatalogue } from "./catalogue.ts";
import type { Session } from "./http.ts";
import type { Permission } from "./tools.ts";

/** This is undefined until loaded. It only hides controls, since the service checks each call itself. */
const allowedTools = signal<ReadonlySet<string> | "all" | undefined>(undefined);

/** Tells whether the signed-in key may call all of these tools. */
export function canCall(...tools: Permission[]): boolean {
  const current = allowedTools.value;
  return current === "all" || tools.every((tool) => current?.has(tool));
}

/** Loads the permissions that `canCall` reads, and returns true once they are loaded. */
export function useLoadPermissions({ role }: Session): boolean {
  // Owners and admins have no limits, so they skip the catalogue, which is the largest response of the first load.
  const unlimited = role === "owner" || role === "admin";
  const { data, isError } = useCatalogue(!unlimited);
  useEffect(() => {
    if (data && !unlimited) allowedTools.value = new Set(data.tools.map(({ name }) => name));
    // If the catalogue fails to load, every page is offered and reports its own errors.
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
