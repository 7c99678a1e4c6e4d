import type { Tool } from "../tool.ts";

export const backupTools: Tool[] = [];
