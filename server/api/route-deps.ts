import type { Caller } from "../core/access/caller.ts";
import { mcpRight, type Revocations } from "../core/access/revocations.ts";
import type { Invoker } from "../tools/invoker.ts";
import type { Watches } from "./live-reload/watches.ts";

/** The dependencies that the routes share. */
export interface RouteDeps {
  invoker: Invoker;
  revocations: Revocations;
  watches: Watches;
}

/** Calls `end` when the caller's access is revoked or expires. Returns a function that stops watching. */
export function whenRevoked(
  revocations: Revocations,
  { id, team, channel, expiresAt }: Caller,
  end: () => void,
): () => void {
  return revocations.watch(channel === "mcp" ? [id, mcpRight(team)] : [id], expiresAt, end);
}
