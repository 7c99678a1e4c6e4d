import type { VNode } from "preact";
import { callText } from "../support/call-text.ts";
import { Output } from "./text.tsx";

/** A call with every argument, for someone who must judge it. */
export function ToolCall({ tool, args }: { tool: string; args: unknown }): VNode {
  return <Output label={`The call of ${tool}`}>{callText(tool, args)}</Output>;
}
