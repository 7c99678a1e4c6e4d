import type { VNode } from "preact";
import { callText } from "../support/call-text.ts";
import { Output } from "./text.tsx";

/** Shows a tool call with every argument, so that a person can review it. */
export function ToolCall({ tool, args }: { tool: string; args: unknown }): VNode {
  return <Output label={`The call of ${tool}`}>{callText(tool, args)}</Output>;
}
