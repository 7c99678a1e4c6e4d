import type { Caller } from "../../../core/access/caller.ts";
import { list, name } from "../../params.ts";
import { requirePermission } from "../../policy.ts";
import type { Tool } from "../../tool.ts";

export type ToolLookup = (name: string) => Tool;

export const READ_TOOL = { category: "automation", effect: "read" } as const;
/** What these tools set up runs later, unattended and with its author's rights, so no agent may call them. */
export const WRITE_TOOL = { category: "automation", effect: "write", role: "person" } as const;

export const patterns = list(name);

/** An empty argument means "as it is", so it takes a word to clear a setting. */
export const nullIfNone = (value: string | undefined): string | null | undefined => (value === "none" ? null : value);

/** A preview is created, updated and deleted, so it takes the right to do each by hand. */
export function requirePreviewPermissions(caller: Caller, lookUpTool: ToolLookup, args: Record<string, unknown>): void {
  for (const tool of ["create_environment", "pull_and_apply", "delete_environment"])
    requirePermission(caller, lookUpTool(tool), args);
}
