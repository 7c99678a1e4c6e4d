import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";
import type { ToolResponse } from "../../tools/invoker.ts";
import type { OutputStore } from "./output-store.ts";
import { joinLines, keepEnds, shortenResult, summarizeFailure } from "./shorten.ts";

const LIMIT = 12_000;
/** JSON repeats its keys, so it takes up to this many times the room of a table with the same facts. */
const JSON_FACTOR = 3;
const DETAILS_LIMIT = 4_000;

interface FormattedResult {
  blocks: string[];
  structuredContent: Record<string, unknown>;
}

/**
 * Shortens a long result to save the agent's context, and stores the rest for read_output. Some clients show a model
 * only a result's text and others only its structured part, so each part either has everything or says how to get the
 * rest.
 */
export function formatResult(response: ToolResponse, store: OutputStore): CallToolResult {
  const { text, failed } = response;
  // The JSON round trip makes a result from this process look like one that came over REST.
  const json = JSON.stringify(response.result);
  const result: Record<string, unknown> = JSON.parse(json);
  const fits = text.length <= LIMIT && json.length <= Math.max(LIMIT, text.length * JSON_FACTOR);
  const { blocks, structuredContent } = fits
    ? formatWhole(result, text, store)
    : formatShortened(result, text, failed, store);
  return {
    content: blocks.map((block) => ({ type: "text", text: block || "(empty)" })),
    structuredContent,
    isError: failed,
  };
}

function formatWhole(result: Record<string, unknown>, text: string, store: OutputStore): FormattedResult {
  const shown = joinLines(text, warningLines(result));
  const note = truncationNote(result, text);
  const structuredContent = { ...result, ...(note && { note }) };
  const missing = Object.entries(result).filter(([, value]) => !appearsIn(value, shown));
  if (missing.length === 0) return { blocks: [shown], structuredContent };
  const details = JSON.stringify(Object.fromEntries(missing));
  if (details.length <= DETAILS_LIMIT) return { blocks: [shown, details], structuredContent };
  const keys = missing.map(([key]) => key).join(", ");
  const pointer = `[Call read_output with output_id "${store.add(text, result, "json")}" for all of ${keys}.]`;
  return { blocks: [shown, pointer], structuredContent };
}

function formatShortened(
  result: Record<string, unknown>,
  text: string,
  failed: boolean,
  store: OutputStore,
): FormattedResult {
  const { output } = result;
  const all = typeof output === "string" && !text.includes(output.trim()) ? `${text}\n\n${output}` : text;
  const isTextCut = all.length > LIMIT;
  const output_id = store.add(all, result, isTextCut ? "text" : "json");
  const { shortened, cuts } = shortenResult(result);
  const call = `Call read_output with output_id "${output_id}" for the rest`;
  const pointer = isTextCut
    ? `[${all.length} characters in all. ${call}, and add format "json" for every field.]`
    : `[${call}.]`;
  const summary = text.length <= LIMIT ? text : summarizeFailure(text, failed);
  const note = joinLines(truncationNote(result, text), cuts.length > 0 && `Shortened: ${cuts.join("; ")}.`, pointer);
  return {
    blocks: [joinLines(summary, text.length > LIMIT && keepEnds(text), warningLines(result), pointer)],
    structuredContent: { ...shortened, shortened: true, output_id, ...(summary && { summary }), note },
  };
}

function warningLines({ warnings = [] }: { warnings?: string[] }): string {
  return warnings.map((warning) => `Warning: ${warning}`).join("\n");
}

/** Returns the advice in a tool's text, if the tool itself truncated its result. */
function truncationNote({ truncated }: { truncated?: unknown }, text: string): string | undefined {
  if (!truncated) return undefined;
  const lines = text.split("\n");
  return [lines.at(-1), lines[0]].find((line) => /^\[[A-Z].*\.\]$/.test(line ?? ""));
}

/** Checks whether the text contains every string and number of a value, plainly or as JSON. */
function appearsIn(value: unknown, text: string): boolean {
  if (!value || value === true) return true;
  if (typeof value === "object") return Object.values(value).every((inner) => appearsIn(inner, text));
  return text.includes(String(value).trim()) || text.includes(JSON.stringify(value));
}
