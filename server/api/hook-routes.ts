import { Hono } from "hono";
import type { Teams } from "../core/access/teams.ts";
import type { DoorNeeds } from "./door.ts";

/** Signed Git webhooks, under /hooks. They carry no token. */
export function hookRoutes(_needs: DoorNeeds & { teams: Teams }): Hono {
  return new Hono();
}
