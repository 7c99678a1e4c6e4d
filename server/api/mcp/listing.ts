import type { Tool as McpTool } from "@modelcontextprotocol/sdk/types.js";
import { inputSchemaOf } from "../../tools/arguments.ts";
import type { Tool } from "../../tools/tool.ts";
import { DEFAULT_TOOLS, PLAIN_PARAMETERS, UNLISTED_PARAMETERS } from "./default-list.ts";
import { READ_OUTPUT } from "./output-store.ts";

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

export interface ListOptions {
  /** Lists every tool that the key may call, with all its parameters. */
  all: boolean;
  /** The repository in which the server was started. It supplies the branch. */
  checkout?: string;
}

export function listForMcp(allowed: Tool[], { all, checkout }: ListOptions): McpTool[] {
  // A key that is limited to a few tools needs no choice made for it.
  const isFew = allowed.length <= DEFAULT_TOOLS.length;
  const chosen = allowed.filter(({ name, role }) => all || DEFAULT_TOOLS.includes(name) || (isFew && !role));
  const listed = chosen.map(describeForMcp).map((tool) => (all ? tool : abridged(tool)));
  const create = listed.find(({ name }) => name === "create_environment");
  if (checkout && create) create.inputSchema.required = [];
  return [...listed, READ_OUTPUT];
}

/** Leaves out what an agent can do without. The hints that stay are those that differ from MCP's defaults, or warn. */
function abridged({ name, description, inputSchema, annotations = {} }: McpTool): McpTool {
  const { readOnlyHint, destructiveHint } = annotations;
  const parameters = Object.entries(inputSchema.properties ?? {})
    .filter(([key]) => ![key, `${name}.${key}`].some((each) => UNLISTED_PARAMETERS.includes(each)))
    .map(([key, schema]) => [key, PLAIN_PARAMETERS.includes(key) ? { ...schema, description: undefined } : schema]);
  return {
    name,
    description,
    inputSchema: { ...inputSchema, properties: Object.fromEntries(parameters) },
    annotations: readOnlyHint ? { readOnlyHint } : { destructiveHint },
  };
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
