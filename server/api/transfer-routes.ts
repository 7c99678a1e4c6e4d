import { Hono } from "hono";
import type { Invoker } from "../tools/invoke.ts";

/** Uploads and downloads, under /api/transfers. They stream, so no body limit applies. */
export function transferRoutes(_needs: { invoker: Invoker }): Hono {
  return new Hono();
}
