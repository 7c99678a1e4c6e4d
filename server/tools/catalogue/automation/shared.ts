import type { Caller } from "../../../core/access/caller.ts";
import { list, name } from "../../params.ts";
import { requireRight } from "../../policy.ts";
import type { Tool } from "../../tool.ts";

export type ToolNamed = (name: string) => Tool;

export const READS = { category: "automation", effect: "read" } as const;
/** What these tools set up runs later, unattended and with its author's rights, so no agent may call them. */
export const WRITES = { category: "automation", effect: "write", role: "person" } as const;

export const patterns = list(name);

/** An empty argument means "as it is", so it takes a word to clear a setting. */
export const unlessNone = (value: string | undefined): string | null | undefined => (value === "none" ? null : value);

/** A preview is created, updated and deleted, so it takes the right to do each by hand. */
export function requirePreviewRights(caller: Caller, toolNamed: ToolNamed, args: Record<string, unknown>): void {
  for (const tool of ["create_environment", "pull_and_apply", "delete_environment"])
    requireRight(caller, toolNamed(tool), args);
}
