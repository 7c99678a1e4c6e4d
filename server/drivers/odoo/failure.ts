import { lastLines } from "../../support/text.ts";
import { isAtLeast, parseLog } from "./log.ts";
import { CHECKOUT } from "./paths.ts";

const MAX_LINES = 24;
export const FRAME = /^ {2}File "(.+)", line (\d+)/;
const CHAINED = /^(?:During handling of the above exception|The above exception was the direct cause).*$/m;

export interface Exception {
  /** The innermost place in the user's code, else the innermost of all. */
  location: string;
  message: string;
}

export function parseTraceback(text: string): Exception | undefined {
  const lines = text.split("\n");
  const lastFrame = lines.findLastIndex((line) => FRAME.test(line));
  if (lastFrame < 0) return undefined;
  const places = lines.flatMap((line) => FRAME.exec(line)?.slice(1, 3).join(":") ?? []);
  const after = lines.slice(lastFrame + 1);
  const message = after
    .slice(
      Math.max(
        after.findIndex((line) => /^\S/.test(line)),
        0,
      ),
    )
    .join("\n")
    .trim();
  // Odoo's loader names the data file in its message; the frames are all its own.
  const dataFile = /while parsing (\/\S+:\d+)/.exec(message)?.[1];
  const location = places.findLast((place) => place.startsWith("/mnt/")) ?? dataFile ?? places.at(-1) ?? "";
  return { location: shorten(location), message: shorten(message.replace(/\nView error context:.*/s, "").trimEnd()) };
}

/** The exception that stopped Odoo, with its file and line, in place of the whole log. */
export function describeFailure(output: string): string {
  const errors = parseLog(output).filter((record) => isAtLeast(record.level, "ERROR"));
  const traceback = errors.findLast((record) => parseTraceback(record.message))?.message;
  if (!traceback) return clip(shorten(errors.map((record) => record.message).join("\n")) || lastLines(output, 10));

  const chain = traceback.split(CHAINED).flatMap((part) => parseTraceback(part) ?? []);
  const { location, message } = parseTraceback(traceback) ?? { location: "", message: "" };
  const cause = chain.length > 1 ? chain.at(-2)?.message : undefined;
  // Odoo loads a registry while it handles the KeyError of not having one.
  const hidesCause =
    cause && !/^KeyError: 'by_\w+'$/.test(cause) && !message.includes(cause.slice(cause.indexOf(":") + 1).trim());
  return `${location}: ${clip(message)}${hidesCause ? `\nCaused by ${clip(cause)}` : ""}`;
}

function shorten(text: string): string {
  return text.replaceAll(`${CHECKOUT}/`, "");
}

function clip(text: string): string {
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  return [
    ...lines.slice(0, MAX_LINES).map((line) => line.slice(0, 400)),
    ...(lines.length > MAX_LINES ? ["…"] : []),
  ].join("\n");
}
