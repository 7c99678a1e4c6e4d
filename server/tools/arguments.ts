import * as z from "zod";
import type { BranchyardError } from "../support/errors.ts";
import { excerpt } from "../support/redact.ts";
import { didYouMean } from "../support/suggest.ts";
import { type CallShape, currentName, usageError } from "./call-shape.ts";
import type { Tool } from "./tool.ts";

export interface Parameter {
  name: string;
  required: boolean;
  fallback: unknown;
  description: string;
}

export function parametersOf(tool: Tool): Parameter[] {
  return Object.entries(tool.params).map(([name, type]) => {
    const omitted = z.safeParse(type, undefined);
    const description = (z.toJSONSchema(type, { io: "input" }).description as string | undefined) ?? "";
    return { name, required: !omitted.success, fallback: omitted.data, description };
  });
}

export function signatureOf(tool: Tool): string {
  const show = ({ name, required, fallback }: Parameter): string => {
    if (required) return name;
    const empty = fallback === undefined || (typeof fallback === "object" && Object.keys(fallback ?? {}).length === 0);
    return empty ? `${name}?` : `${name}=${Array.isArray(fallback) ? `"${fallback}"` : JSON.stringify(fallback)}`;
  };
  return `${tool.name}(${parametersOf(tool).map(show).join(", ")})`;
}

export function inputSchemaOf(tool: Tool): object {
  const { $schema: _dialect, ...schema } = z.toJSONSchema(z.strictObject(tool.params), { io: "input" });
  return { ...schema, required: parametersOf(tool).flatMap(({ name, required }) => (required ? [name] : [])) };
}

export function callShapeOf(tool: Tool): CallShape {
  const { properties, required } = inputSchemaOf(tool) as {
    properties: Record<string, { type?: string }>;
    required: string[];
  };
  const parameters = Object.keys(tool.params);
  const booleans = parameters.filter((name) => properties[name]?.type === "boolean");
  return {
    name: tool.name,
    signature: signatureOf(tool),
    parameters,
    required,
    booleans,
    formerNames: tool.formerNames,
  };
}

/** No message quotes a value, as it may be a secret. */
export function parseArguments(tool: Tool, given: unknown): Record<string, unknown> {
  const wrong = (problem: string): BranchyardError => usageError({ signature: signatureOf(tool) }, problem);
  if (typeof given !== "object" || given === null || Array.isArray(given))
    throw wrong("The arguments must be one JSON object.");
  const known = Object.keys(tool.params);
  const values = new Map(Object.entries(given).map(([name, value]) => [currentName(tool, name), value]));
  const unknown = [...values.keys()].find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw wrong(`${tool.name} has no parameter "${excerpt(unknown, 60)}".${didYouMean(unknown, known)}`);

  const parse = ([name, type]: [string, z.core.$ZodType]): [string, unknown] => {
    const value = values.get(name) ?? undefined;
    // An empty value stands for the default, so a placeholder never turns sanitizing off.
    const omitted = value === undefined || value === "" ? z.safeParse(type, undefined) : undefined;
    const result = omitted?.success ? omitted : z.safeParse(type, value);
    if (result.success) return [name, result.data];
    throw wrong(omitted ? `${name} is required.` : `${name}: ${result.error.issues[0]?.message}.`);
  };
  return Object.fromEntries(Object.entries(tool.params).map(parse));
}

export function describeTool(tool: Tool): object {
  const { name, summary, category, effect } = tool;
  return { name, summary, category, effect, input_schema: inputSchemaOf(tool) };
}
