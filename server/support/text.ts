import { type BranchyardError, InvalidFileError } from "./errors.ts";

/** Decodes a file as people save it: UTF-8 or UTF-16, with or without a BOM, with any line ending. */
export function decodeText(bytes: Uint8Array, path: string): string {
  const encoding = detectEncoding(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lenient = new TextDecoder(encoding).decode(bytes);
    throw notText(path, lenient, lenient.indexOf("\uFFFD"));
  }
  if (text.includes("\0")) throw notText(path, text, text.indexOf("\0"));
  return text.replace(/\r\n?/g, "\n");
}

function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

function notText(path: string, text: string, offset: number): BranchyardError {
  const line = text.slice(0, offset).split("\n").length;
  return new InvalidFileError(`${path}:${line}: this is not UTF-8 text. Save the file as UTF-8.`);
}

export function lastLines(text: string, count: number): string {
  return text.trimEnd().split("\n").slice(-count).join("\n");
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function megabytes(bytes: number): number {
  return Math.round((bytes / 1024 / 1024) * 10) / 10;
}

/** Joins the first few items, and counts the rest. */
export function someOf(items: string[], most = 10): string {
  return items.slice(0, most).join(", ") + (items.length > most ? ` and ${items.length - most} more` : "");
}

/** Returns undefined for text that is not JSON. */
export function tryParseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
