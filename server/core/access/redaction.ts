import { redact } from "../../support/redact.ts";

const SECRET_NAME =
  /passw|_pass$|pwd|secret|token|api_?key|authorization|cookie|^(env_vars|headers|body|webhook_url)$/i;
const MAX_DEPTH = 12;

/** Arguments as a log or an approver may see them. Text longer than the limit is cut. */
export function redactArguments(value: unknown, limit = Number.POSITIVE_INFINITY, depth = 0): unknown {
  if (typeof value === "string")
    return redact(value.length > limit ? `${value.slice(0, limit)}… (${value.length} characters)` : value);
  if (typeof value !== "object" || value === null) return value;
  if (depth > MAX_DEPTH) return "…";
  if (Array.isArray(value)) return value.slice(0, limit).map((item) => redactArguments(item, limit, depth + 1));
  const entries = Object.entries(value)
    .slice(0, limit)
    .filter(([, inner]) => inner !== undefined);
  return Object.fromEntries(
    entries.map(([name, inner]) => [
      name,
      SECRET_NAME.test(name) ? hide(inner) : redactArguments(inner, limit, depth + 1),
    ]),
  );
}

function hide(value: unknown): unknown {
  const isTable = typeof value === "object" && value !== null && !Array.isArray(value);
  return isTable ? Object.fromEntries(Object.keys(value).map((name) => [name, "***"])) : "***";
}
