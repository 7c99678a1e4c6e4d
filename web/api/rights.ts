import { signal } from "@preact/signals";
import { type UseQueryResult, useQuery } from "@tanstack/preact-query";
import { useEffect } from "preact/hooks";
import { request, type Session } from "./http.ts";
import type { Right } from "./tools.ts";
import type { Effect } from "./types.ts";

export interface ToolDescription {
  name: string;
  summary: string;
  category: string;
  effect: Effect;
  input_schema: { required: string[]; properties: Record<string, { description?: string; default?: unknown }> };
}

type Catalogue = { tools: ToolDescription[]; warnings?: string[] };

/** Undefined until it is known. It only tidies the page: the service checks each call. */
const allowed = signal<ReadonlySet<string> | "all" | undefined>(undefined);

/** Whether the signed-in key may call all of these. */
export function may(...tools: Right[]): boolean {
  const known = allowed.value;
  return known === "all" || tools.every((tool) => known?.has(tool));
}

/** The tools that the signed-in key may call. A key's limits never change. */
export function useCatalogue(enabled = true): UseQueryResult<Catalogue> {
  const queryFn = (): Promise<Catalogue> => request("GET", "/api/tools");
  return useQuery({ queryKey: ["catalogue", {}], queryFn, enabled, staleTime: "static" });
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
