import type { Tool as McpTool } from "@modelcontextprotocol/sdk/types.js";
import { inputSchemaOf } from "../../tools/arguments.ts";
import type { Tool } from "../../tools/tool.ts";

/** These JSON Schema keywords are left out to save the agent's context. The service still enforces them. */
const OMITTED_KEYWORDS = [
  "pattern",
  "minLength",
  "maxLength",
  "minimum",
  "maximum",
  "maxItems",
  "propertyNames",
  "additionalProperties",
];

function compact(schema: unknown): unknown {
  if (Array.isArray(schema)) return schema.map(compact);
  if (typeof schema !== "object" || schema === null) return schema;
  const isEmpty = (value: unknown): boolean => typeof value === "object" && JSON.stringify(value).length === 2;
  const kept = Object.entries(schema).filter(
    ([key, value]) => !OMITTED_KEYWORDS.includes(key) && !(key === "default" && isEmpty(value)),
  );
  const inner = ([key, value]: [string, unknown]): [string, unknown] =>
    key === "properties"
      ? [key, Object.fromEntries(Object.entries(value as object).map(([name, property]) => [name, compact(property)]))]
      : [key, compact(value)];
  return Object.fromEntries(kept.map(inner));
}

export function describeForMcp(tool: Tool): McpTool {
  const inputSchema = compact(inputSchemaOf(tool)) as McpTool["inputSchema"];
  if (inputSchema.required?.includes("env_name"))
    inputSchema.properties = { ...inputSchema.properties, env_name: { type: "string" } };
  const returns = Object.entries(tool.returns ?? {});
  return {
    name: tool.name,
    description: tool.summary,
    inputSchema,
    outputSchema: { type: "object", properties: Object.fromEntries(returns.map(([key, type]) => [key, { type }])) },
    annotations: { readOnlyHint: tool.effect === "read", destructiveHint: tool.effect !== "read" && !tool.keepsData },
  };
}
