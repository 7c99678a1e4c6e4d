import type { Automation } from "../core/automation/automation.ts";
import type { Machine } from "./machine.ts";
import type { Surroundings, TeamParts } from "./team.ts";

export function wireAutomation(_machine: Machine, _parts: TeamParts, _surroundings: Surroundings): Automation {
  return { recover: async () => undefined, tick: async () => undefined };
}
