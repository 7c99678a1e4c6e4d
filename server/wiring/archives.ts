import type { Archives } from "../core/backups/archives.ts";
import type { Machine } from "./machine.ts";
import type { TeamParts } from "./team.ts";

export function wireArchives(_machine: Machine, _parts: TeamParts): Archives {
  return { beforeDelete: async () => undefined, recover: async () => undefined, tick: async () => undefined };
}
