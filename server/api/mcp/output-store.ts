import type { CallToolResult, Tool as McpTool } from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod";
import { NotFoundError, UsageError } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import { cutPoint } from "./shorten.ts";

const PAGE_CHARACTERS = 12_000;
const MAX_STORED_CHARACTERS = 48 * 1024 * 1024;

export const READ_OUTPUT: McpTool = {
  name: "read_output",
  description: "Read on in a result that was shortened.",
  inputSchema: {
    type: "object",
    properties: {
      output_id: { type: "string" },
      offset: { type: "integer" },
      grep: { type: "string", description: "Only lines with this text." },
      format: { enum: ["text", "json"], type: "string" },
    },
    required: ["output_id"],
  },
  outputSchema: { type: "object", properties: { text: { type: "string" } } },
  annotations: { readOnlyHint: true, destructiveHint: false },
};

const readOutputSchema = z.object({
  output_id: z.string("expected the output_id of a shortened result"),
  offset: z.coerce.number("expected a number").int().min(0).default(0),
  grep: z.string().optional(),
  format: z.enum(["text", "json"]).optional(),
});

interface StoredOutput {
  text: string;
  json: string;
  defaultFormat: "text" | "json";
}

const sizeOf = ({ text, json }: StoredOutput): number => text.length + json.length;

/** Stores one session's recent long results in full. */
export class OutputStore {
  private readonly outputs = new Map<string, StoredOutput>();

  add(text: string, result: object, defaultFormat: StoredOutput["defaultFormat"]): string {
    const id = randomId();
    const output = { text, json: entryPerLine(result, 2), defaultFormat };
    let size = [...this.outputs.values()].reduce((sum, each) => sum + sizeOf(each), sizeOf(output));
    for (const [oldest, each] of this.outputs) {
      if (size <= MAX_STORED_CHARACTERS) break;
      this.outputs.delete(oldest);
      size -= sizeOf(each);
    }
    this.outputs.set(id, output);
    return id;
  }

  read(given: unknown): CallToolResult {
    const { data: args, error } = readOutputSchema.safeParse(given);
    if (!args) throw new UsageError(`${error.issues[0]?.path}: ${error.issues[0]?.message}.`);
    const output = this.outputs.get(args.output_id);
    if (!output) throw new NotFoundError("There is no such output_id; only recent ones are kept. Make the call again.");
    const whole = output[args.format ?? output.defaultFormat];
    const wanted = args.grep?.toLowerCase() ?? "";
    const matches = (line: string): boolean => line.toLowerCase().includes(wanted);
    const source = wanted ? whole.split("\n").filter(matches).join("\n") : whole;
    const end = cutPoint(source, args.offset + PAGE_CHARACTERS);
    const text = source.slice(args.offset, end);
    const next = end < source.length ? end : null;
    return {
      content: [{ type: "text", text: next ? `${text}\n[Go on with offset ${next}.]` : text || "(nothing)" }],
      structuredContent: { text, next_offset: next },
    };
  }
}

/** Formats JSON with one line per record or field, so that `grep` returns whole ones. */
function entryPerLine(value: unknown, depth: number): string {
  if (depth === 0 || typeof value !== "object" || value === null) return JSON.stringify(value) ?? "null";
  if (Array.isArray(value)) return `[\n${value.map((item) => entryPerLine(item, depth - 1)).join(",\n")}\n]`;
  const lines = Object.entries(value).map(([key, inner]) => `${JSON.stringify(key)}:${entryPerLine(inner, depth - 1)}`);
  return `{\n${lines.join(",\n")}\n}`;
}
