import { Hono } from "hono";
import type { Team } from "../core/team.ts";
import type { Invoker } from "../tools/invoke.ts";

/** Uploads and downloads, under /api/transfers. They stream, so no body limit applies. */
export function transferRoutes(_needs: { team: Team; invoker: Invoker }): Hono {
  return new Hono();
}
