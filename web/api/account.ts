import { type UseQueryResult, useQuery } from "@tanstack/preact-query";
import { request } from "./http.ts";
import { queryClient } from "./queries.ts";
import type { AccountView } from "./types.ts";

const QUERY_KEY = ["account", {}];

export function useAccount(): UseQueryResult<AccountView & { warnings?: string[] }> {
  return useQuery({ queryKey: QUERY_KEY, queryFn: () => request<AccountView>("GET", "/api/account") });
}

/** Reloads the account after a failure too, as the reason may be that the sign-in is now too old for changes. */
export function changeAccount<Result>(change: Promise<Result>): Promise<Result> {
  return change.finally(() => queryClient.invalidateQueries({ queryKey: QUERY_KEY }));
}

/** Leaves for the provider, which sends the browser back to /sign-in/sso. */
export async function startSso(choice: { team?: string; invitation?: string } = {}): Promise<void> {
  location.assign((await request<{ url: string }>("POST", "/api/session/sso", choice)).url);
}

/** Loads the dashboard afresh, as someone else may have been signed in. /sign-in leads on to the remembered page. */
export function enterDashboard(): void {
  location.replace("/sign-in");
}
