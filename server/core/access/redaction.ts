import { redact } from "../../support/redact.ts";

const SECRET_NAME =
  /passw|_pass$|pwd|secret|token|api_?key|authorization|cookie|^(env_vars|headers|body|webhook_url)$/i;
const ADDRESS_NAME = /url$|^source$/i;
const MAX_DEPTH = 12;

interface RedactOptions {
  /** Longer texts and lists are cut. */
  limit: number;
  /** Outside an address, whether a URL's password may hold spaces. */
  acrossSpaces: boolean;
}

/** Arguments as a log may hold them. Text longer than the limit is cut. */
export function redactArguments(value: unknown, limit = Number.POSITIVE_INFINITY): unknown {
  return show(value, "", { limit, acrossSpaces: true }, 0);
}

/** An approver must see every word of a command, also between what looks like a login's start and its end. */
export function redactForApprover(value: unknown): unknown {
  return show(value, "", { limit: Number.POSITIVE_INFINITY, acrossSpaces: false }, 0);
}

function show(value: unknown, name: string, options: RedactOptions, depth: number): unknown {
  const { limit, acrossSpaces } = options;
  if (SECRET_NAME.test(name)) return hide(value);
  if (typeof value === "string") {
    // A pasted token often brings its line break along.
    const text = ADDRESS_NAME.test(name) ? redact(value.replace(/[\r\n]/g, " ")) : redact(value, acrossSpaces);
    return text.length > limit ? `${text.slice(0, limit)}… (${value.length} characters)` : text;
  }
  if (typeof value !== "object" || value === null) return value;
  if (depth > MAX_DEPTH) return "…";
  if (Array.isArray(value)) return value.slice(0, limit).map((item) => show(item, name, options, depth + 1));
  const entries = Object.entries(value)
    .slice(0, limit)
    .filter(([, inner]) => inner !== undefined);
  return Object.fromEntries(entries.map(([key, inner]) => [redact(key), show(inner, key, options, depth + 1)]));
}

function hide(value: unknown): unknown {
  const isTable = typeof value === "object" && value !== null && !Array.isArray(value);
  return isTable ? Object.fromEntries(Object.keys(value).map((name) => [redact(name), "***"])) : "***";
}
