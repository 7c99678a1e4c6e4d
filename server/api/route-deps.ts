import type { Caller } from "../core/access/caller.ts";
import { mcpRight, type Revocations } from "../core/access/revocations.ts";
import type { Invoker } from "../tools/invoker.ts";

/** What a door needs in order to reach the core, and to let go of it. */
export interface RouteDeps {
  invoker: Invoker;
  revocations: Revocations;
}

/** Calls `end` when the caller loses the right to a stream. Returns the way to stop watching. */
export function whenRevoked(
  revocations: Revocations,
  { id, team, channel, expiresAt }: Caller,
  end: () => void,
): () => void {
  return revocations.watch(channel === "mcp" ? [id, mcpRight(team)] : [id], expiresAt, end);
}
