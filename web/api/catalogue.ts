import { type UseQueryResult, useQuery } from "@tanstack/preact-query";
import { request } from "./http.ts";
import type { Effect } from "./types.ts";

export interface ToolDescription {
  name: string;
  summary: string;
  category: string;
  effect: Effect;
  input_schema: { required: string[]; properties: Record<string, { description?: string; default?: unknown }> };
}

type Catalogue = { tools: ToolDescription[]; warnings?: string[] };

export const CATALOGUE_KEY = ["catalogue", {}];

export function readCatalogue(): Promise<Catalogue> {
  return request("GET", "/api/tools");
}

/** Lists the tools that the signed-in key may call. It is fetched once, because a key's limits never change. */
export function useCatalogue(enabled = true): UseQueryResult<Catalogue> {
  return useQuery({ queryKey: CATALOGUE_KEY, queryFn: readCatalogue, enabled, staleTime: "static" });
}
