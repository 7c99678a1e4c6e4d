import type { CallToolResult, Tool as McpTool } from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod";
import { describeFailure, parseTraceback } from "../../drivers/odoo/failure.ts";
import { BranchyardError } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import type { Answer } from "../../tools/invoke.ts";

const LIMIT = 12_000;
const HEAD = 5_000;
const TAIL = 3_000;
const FIELD_LIMIT = 2_000;
const KEPT_CHARACTERS = 24 * 1024 * 1024;

export const READ_OUTPUT: McpTool = {
  name: "read_output",
  description: "Read on in a result that was shortened.",
  inputSchema: {
    type: "object",
    properties: {
      output_id: { type: "string" },
      offset: { type: "integer" },
      grep: { type: "string", description: "Only lines with this text." },
    },
    required: ["output_id"],
  },
  outputSchema: { type: "object", properties: { text: { type: "string" } } },
  annotations: { readOnlyHint: true, destructiveHint: false },
};

const readArguments = z.object({
  output_id: z.string(),
  offset: z.coerce.number().int().min(0).default(0),
  grep: z.string().optional(),
});

/** Keeps long results out of an agent's context, and within its reach. */
export class Outputs {
  private readonly kept = new Map<string, string>();

  present({ result, text, failed }: Answer): CallToolResult {
    const { warnings = [], output } = result as { warnings?: string[]; output?: string };
    const notes = warnings.map((warning) => `Warning: ${warning}`);
    const reply = (parts: unknown[], structuredContent: object): CallToolResult => ({
      content: [{ type: "text", text: parts.filter(Boolean).join("\n") || "(empty)" }],
      structuredContent: { ...structuredContent },
      isError: failed,
    });
    if (text.length <= LIMIT && JSON.stringify(result).length <= LIMIT) return reply([text, ...notes], result);

    const whole = output && !text.includes(output.trim()) ? `${text}\n\n${output}` : text;
    const shortened = Object.fromEntries(Object.entries(result).map(([key, value]) => [key, shorten(value)]));
    if (whole.length <= LIMIT) return reply([text, ...notes], { ...shortened, shortened: true });
    const output_id = this.keep(whole);
    const pointer = `[${whole.length} characters in all. Call read_output with output_id "${output_id}" for the rest.]`;
    const body = text.length <= LIMIT ? [text] : [lead(text, failed), text.slice(0, HEAD), "[…]", text.slice(-TAIL)];
    return reply([...body, ...notes, pointer], { ...shortened, shortened: true, output_id });
  }

  read(given: unknown): CallToolResult {
    const args = readArguments.safeParse(given).data;
    const whole = args && this.kept.get(args.output_id);
    if (!args || whole === undefined)
      throw new BranchyardError(
        "NotFoundError",
        "There is no such output_id; only recent ones are kept. Make the call again.",
      );
    const wanted = args.grep?.toLowerCase();
    const source = wanted
      ? whole
          .split("\n")
          .filter((line) => line.toLowerCase().includes(wanted))
          .join("\n")
      : whole;
    const text = source.slice(args.offset, args.offset + LIMIT);
    const next = args.offset + LIMIT < source.length ? args.offset + LIMIT : null;
    return {
      content: [{ type: "text", text: next ? `${text}\n[Go on with offset ${next}.]` : text || "(nothing)" }],
      structuredContent: { text, next_offset: next },
    };
  }

  private keep(text: string): string {
    const id = randomId();
    let size = [...this.kept.values()].reduce((sum, each) => sum + each.length, text.length);
    for (const [oldest, each] of this.kept) {
      if (size <= KEPT_CHARACTERS) break;
      this.kept.delete(oldest);
      size -= each.length;
    }
    this.kept.set(id, text);
    return id;
  }
}

/** The failure, which is as likely to be in the middle as at either end. */
function lead(text: string, failed: boolean): string {
  const lines = text.split("\n");
  const complaints = (): string =>
    lines
      .filter((line) => /\b(error|fail(ed|ure)?|fatal)\b/i.test(line))
      .slice(0, 5)
      .map((line) => line.slice(0, 300))
      .join("\n");
  const cause = parseTraceback(text) ? describeFailure(text) : failed && complaints();
  return [failed && `Failed: ${lines.at(-1)?.slice(0, 200)}`, cause && `${cause.slice(0, FIELD_LIMIT)}\n---`]
    .filter(Boolean)
    .join("\n");
}

function shorten(value: unknown): unknown {
  if (typeof value === "string")
    return value.length > FIELD_LIMIT
      ? `${value.slice(0, FIELD_LIMIT / 2)}\n[…]\n${value.slice(-FIELD_LIMIT / 2)}`
      : value;
  if (typeof value !== "object" || value === null) return value;
  let room = LIMIT / 2;
  const entries = Object.entries(value)
    .map(([key, inner]): [string, unknown] => [key, room > 0 ? shorten(inner) : undefined])
    .filter((entry) => {
      room -= JSON.stringify(entry).length;
      return room > 0;
    });
  return Array.isArray(value) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries);
}
