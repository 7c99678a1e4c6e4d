import { isPast } from "../../support/time.ts";
import { type Caller, revocableIds } from "./caller.ts";

const CHECK_EXPIRY_MS = 1000;

/** Ends open streams when the key, session or link that opened them is revoked. */
export class Revocations {
  private readonly holders = new Set<{ ids: string[]; end(): void }>();

  /** Calls `end` when one of the ids is revoked, or the time comes. Returns the way to stop watching. */
  watch(ids: string[], expiresAt: string | null, end: () => void): () => void {
    const holder = { ids, end };
    // A timeout could not span months, nor a laptop's sleep.
    const expiry = expiresAt ? setInterval(() => isPast(expiresAt) && end(), CHECK_EXPIRY_MS).unref() : undefined;
    this.holders.add(holder);
    return () => {
      clearInterval(expiry);
      this.holders.delete(holder);
    };
  }

  /** Calls `end` when the caller's access is revoked or expires. Returns the way to stop watching. */
  watchCaller(caller: Caller, end: () => void): () => void {
    const rights = caller.channel === "mcp" ? [mcpRight(caller.team)] : [];
    return this.watch([...revocableIds(caller), ...rights], caller.expiresAt, end);
  }

  revoke(id: string): void {
    for (const holder of [...this.holders]) if (holder.ids.includes(id)) holder.end();
  }
}

/** Stands for all MCP use in a team. */
export const mcpRight = (team: string): string => `mcp:${team}`;
