import { describeFailure, findException } from "../../drivers/odoo/failure.ts";

const HEAD = 4_000;
const TAIL = 2_000;
const FIELD_LIMIT = 2_000;

/** Joins the parts that are not empty or false. */
export const joinLines = (...parts: unknown[]): string => parts.filter(Boolean).join("\n");

/** Moves a cut back if it would split a surrogate pair, as models' APIs refuse half of one. */
export const cutPoint = (text: string, at: number): number => (/[\udc00-\udfff]/.test(text.charAt(at)) ? at - 1 : at);

const truncate = (text: string, length: number): string => text.slice(0, cutPoint(text, length));

export function keepEnds(text: string, head = HEAD, tail = TAIL): string {
  if (text.length <= head + tail) return text;
  return `${truncate(text, head)}\n[…]\n${text.slice(cutPoint(text, text.length - tail))}`;
}

/** Shortens a result's values, but keeps every key and its type. `cuts` describes each value that was cut. */
export function shortenResult(result: object): { shortened: object; cuts: string[] } {
  const cuts: string[] = [];
  const entries = Object.entries(result).map(([key, value]: [string, unknown]) => {
    const short = typeof value === "string" ? keepEnds(value) : shorten(value);
    if (JSON.stringify(short) !== JSON.stringify(value)) cuts.push(describeCut(key, short, value));
    return [key, short];
  });
  return { shortened: Object.fromEntries(entries), cuts };
}

function describeCut(key: string, short: unknown, whole: unknown): string {
  if (typeof whole === "string") return `${key} holds its start and end`;
  const [kept, all] = [short, whole].map((value) => Object.keys(value as object).length);
  return kept === all ? `values in ${key} are cut` : `${key} holds ${kept} of ${all} entries`;
}

function shorten(value: unknown): unknown {
  if (typeof value === "string") return keepEnds(value, FIELD_LIMIT / 2, FIELD_LIMIT / 2);
  if (typeof value !== "object" || value === null) return value;
  let room = HEAD + TAIL;
  const entries: [string, unknown][] = [];
  for (const [key, inner] of Object.entries(value)) {
    const entry: [string, unknown] = [key, shorten(inner)];
    room -= JSON.stringify(entry).length;
    if (room <= 0) break;
    entries.push(entry);
  }
  return Array.isArray(value) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries);
}

/** Extracts the failure from a long output, where it is as likely to be in the middle as at either end. */
export function summarizeFailure(text: string, failed: boolean): string {
  const lines = text.split("\n");
  const cause = findException(text) ? describeFailure(text) : failed && firstErrorLines(lines);
  const headline = failed && `Failed: ${truncate(lines.at(-1) ?? "", 200)}`;
  return joinLines(headline, cause && `${truncate(cause, FIELD_LIMIT)}\n---`);
}

function firstErrorLines(lines: string[]): string {
  const errors = lines.filter((line) => /\b(error|fail(ed|ure)?|fatal)\b/i.test(line)).slice(0, 5);
  return errors.map((line) => truncate(line, 300)).join("\n");
}
