import type { Revocations } from "../core/access/revocations.ts";
import type { Invoker } from "../tools/invoker.ts";
import type { Watches } from "./live-reload/watches.ts";

/** The dependencies that the routes share. */
export interface RouteDeps {
  invoker: Invoker;
  revocations: Revocations;
  watches: Watches;
}
