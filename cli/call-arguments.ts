import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { didYouMean } from "../server/support/suggest.ts";
import { type CallShape, currentName, HOST_PATHS, usageError } from "../server/tools/call-shape.ts";

const FLAG = /^--([A-Za-z][\w-]*)(?:=(.*))?$/s;

/** Turns positional values, `--name=value` flags or one JSON object into named arguments. */
export function readCallArguments(tool: CallShape, words: string[]): Record<string, unknown> {
  const names = tool.parameters;
  const positional: string[] = [];
  const flags: [string, unknown][] = [];
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, flag, value] = FLAG.exec(word) ?? [];
    if (word === "--") positional.push(...rest.splice(0));
    else if (flag === undefined) positional.push(word);
    else flags.push(readFlag(tool, currentName(tool, flag.replaceAll("-", "_")), value, rest));
  }

  const [first = ""] = positional;
  const isObject = positional.length === 1 && /^\s*\{\s*["'}]/.test(first);
  if (!isObject && positional.length > names.length) {
    throw usageError(
      tool,
      `${tool.name} takes ${names.length} values, and got ${positional.length}. Quote a value that holds spaces, and join lists with commas.`,
    );
  }
  const args: Record<string, unknown> = isObject
    ? readObject(tool, first)
    : Object.fromEntries(positional.map((value, at) => [names[at], value]));
  for (const [name, value] of flags) {
    if (args[name] !== undefined && args[name] !== "") throw usageError(tool, `${name} is given twice.`);
    args[name] = value;
  }
  for (const [name, value] of Object.entries(args)) {
    // A misplaced `sanitize=false` must not be taken as another parameter's value.
    const intendedName =
      !isObject && typeof value === "string" && positional.includes(value) && /^(\w+)=\S*$/.exec(value)?.[1];
    if (
      intendedName &&
      names.includes(intendedName) &&
      !["env_vars", "command", "content", "python_code"].includes(name)
    ) {
      throw usageError(tool, `Write --${intendedName}=… to give ${intendedName} by name.`);
    }
  }
  return withAbsolutePaths(args);
}

function readFlag(tool: CallShape, name: string, value: string | undefined, rest: string[]): [string, unknown] {
  const names = tool.parameters;
  if (!names.includes(name))
    throw usageError(tool, `${tool.name} has no parameter "${name}".${didYouMean(name, names)}`);
  if (value !== undefined) return [name, value];
  if (tool.booleans.includes(name) && !/^(true|false|yes|no|on|off|1|0)$/i.test(rest[0] ?? "")) return [name, true];
  if (rest[0] === undefined || FLAG.test(rest[0])) throw usageError(tool, `--${name} needs a value.`);
  return [name, rest.shift()];
}

function readObject(tool: CallShape, json: string): Record<string, unknown> {
  try {
    return JSON.parse(json);
  } catch {
    throw usageError(
      tool,
      "The arguments start like a JSON object, but are not valid JSON. Check the quotes and commas.",
    );
  }
}

/** Resolves relative paths here, because the service has a different working directory. */
export function withAbsolutePaths(args: Record<string, unknown>): Record<string, unknown> {
  const absolute = (name: string, value: unknown): unknown =>
    typeof value === "string" && value && (HOST_PATHS.includes(name) || (name === "repo_url" && existsSync(value)))
      ? resolve(value)
      : value;
  return Object.fromEntries(Object.entries(args).map(([name, value]) => [name, absolute(name, value)]));
}
