import { BranchyardError } from "../../support/errors.ts";
import { excerpt } from "../../support/redact.ts";
import { lastLines } from "../../support/text.ts";
import { isAtLeast, parseLog } from "./log.ts";
import { CHECKOUT, LINKED_ADDONS } from "./paths.ts";

const MAX_LINES = 24;
export const REGISTRY_FAILED = /Failed to (load registry|initialize database)/;
export const FRAME = /^ {2}File "(.+)", line (\d+)/;
const CHAINED = /^(?:During handling of the above exception|The above exception was the direct cause).*$/m;

/** Odoo loads a registry while it handles the error of not having one. */
const NO_REGISTRY_YET = /^KeyError: 'by_\w+'$/;
const USER_CODE = new RegExp(`^(/mnt|${LINKED_ADDONS})/`);
const READS_CONF = /odoo\/tools\/config\.py", line \d+, in (_load_file_options|load)$/m;

interface Exception {
  /** The innermost frame in the user's code, or else the innermost frame of all. */
  location: string;
  message: string;
}

export function findException(text: string): Exception | undefined {
  const lines = text.split("\n");
  const lastFrame = lines.findLastIndex((line) => FRAME.test(line));
  if (lastFrame < 0) return undefined;
  const places = lines.flatMap((line) => FRAME.exec(line)?.slice(1, 3).join(":") ?? []);
  const after = lines.slice(lastFrame + 1);
  const messageStart = after.findIndex((line) => /^\S/.test(line));
  const message = after.slice(Math.max(messageStart, 0)).join("\n").trim();
  // Odoo's loader names the data file in its message; the frames are all its own.
  const dataFile = /while parsing (\/\S+:\d+)/.exec(message)?.[1];
  const location = places.findLast((place) => USER_CODE.test(place)) ?? dataFile ?? places.at(-1) ?? "";
  return {
    location: stripAddonsPaths(location),
    message: stripAddonsPaths(message.replace(/\nView error context:.*/s, "").trimEnd()),
  };
}

/** Reports that Odoo failed. The message ends with the exception and its file and line, instead of the whole log. */
export class OdooFailure extends BranchyardError {
  /** No frame of the exception is in a repository's code. */
  readonly inOdooItself: boolean;

  constructor(what: string, output: string) {
    const { location, text } = diagnose(output);
    super("OdooError", `${what}\n${text}`.trim());
    this.inOdooItself = location.startsWith("/") && !USER_CODE.test(location);
  }
}

export function describeFailure(output: string): string {
  return diagnose(output).text;
}

function diagnose(output: string): { location: string; text: string } {
  const errors = parseLog(output).filter((record) => isAtLeast(record.level, "ERROR"));
  const traceback = errors.findLast((record) => findException(record.message))?.message;
  const exception = traceback && findException(traceback);
  if (!exception)
    return {
      location: "",
      text: clip(stripAddonsPaths(errors.map((record) => record.message).join("\n")) || lastLines(output, 10)),
    };
  const { location, message } = exception;
  if (READS_CONF.test(traceback))
    return { location: "odoo.conf", text: `odoo.conf: Odoo refuses a value. ${clip(message)}` };
  const cause = hiddenCause(traceback, message);
  return { location, text: `${location}: ${clip(message)}${cause ? `\nCaused by ${clip(cause)}` : ""}` };
}

/** Returns the previous exception in a chain, unless the last one repeats its message. */
function hiddenCause(traceback: string, message: string): string | undefined {
  const cause = traceback
    .split(CHAINED)
    .flatMap((part) => findException(part) ?? [])
    .at(-2)?.message;
  if (!cause || NO_REGISTRY_YET.test(cause)) return undefined;
  return message.includes(cause.slice(cause.indexOf(":") + 1).trim()) ? undefined : cause;
}

function stripAddonsPaths(text: string): string {
  return text.replaceAll(`${CHECKOUT}/`, "").replaceAll(`${LINKED_ADDONS}/`, "");
}

function clip(text: string): string {
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  const shown = lines.slice(0, MAX_LINES).map((line) => excerpt(line, 400));
  return shown.join("\n") + (lines.length > MAX_LINES ? "\n…" : "");
}
