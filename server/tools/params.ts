import * as z from "zod";
import { normalizeEmail } from "../core/access/accounts/person.ts";
import { environmentSubject } from "../core/jobs/subjects.ts";
import { allowedHost, MAX_ALLOWED_HOSTS, NETWORK_MODES } from "../support/host-rules.ts";
import { tryParseJson } from "../support/text.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../support/time.ts";

// Every channel may send any value as text, so each type here also reads its own text form.

const MAX_NAME_LENGTH = 255;

function parseJson(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  return tryParseJson(value) ?? value;
}

export const text = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.string("expected text").refine((value) => !value.includes("\0"), "may not hold a NUL character"),
);

export const name = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z
    .string("expected a name")
    .min(1, "may not be empty")
    .max(MAX_NAME_LENGTH, `may have ${MAX_NAME_LENGTH} characters`)
    .refine((value) => !/[\p{Cc}\p{Cs}]/u.test(value), "may not hold control characters"),
);

export const email = z
  .string("expected an email address")
  .transform(normalizeEmail)
  .pipe(
    z
      .string()
      .max(MAX_NAME_LENGTH, `may have ${MAX_NAME_LENGTH} characters`)
      .regex(
        /^[^\s\p{C}@<>,;:]+@[^\s\p{C}@<>,;:]+(?<!\.)$/u,
        "expected one email address, such as developer@example.com",
      ),
  );

const BOOLEANS = new Map([
  ...["true", "1", "yes", "on"].map((word) => [word, true] as const),
  ...["false", "0", "no", "off"].map((word) => [word, false] as const),
]);

export const boolean = z.preprocess(
  (value) => (typeof value === "object" ? value : (BOOLEANS.get(String(value).trim().toLowerCase()) ?? value)),
  z.boolean("expected true/1/yes/on or false/0/no/off"),
);

export function integer(min: number, max: number): z.ZodType<number> {
  const expected = `expected a whole number from ${min} to ${max}`;
  return z.preprocess(
    (value) => (typeof value === "string" && /^\s*-?\d+\s*$/.test(value) ? Number(value) : value),
    z.int(expected).min(min, expected).max(max, expected),
  );
}

export function choice<const Word extends string>(words: readonly [Word, ...Word[]]): z.ZodType<Word> {
  return z.preprocess(
    (value) => words.find((word) => word.toLowerCase() === String(value).toLowerCase()) ?? value,
    z.enum(words, `expected one of ${words.join(", ")}`),
  );
}

export function list<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  const split = (value: unknown): unknown =>
    typeof value === "string"
      ? [
          ...new Set(
            value
              .split(/[,\n]/)
              .map((part) => part.trim())
              .filter(Boolean),
          ),
        ]
      : value;
  return z.preprocess(
    (value) => split(parseJson(value)),
    z.array(item, "expected a comma-separated list or a JSON array").max(2000),
  );
}

export const moduleNames = list(z.string().regex(/^\w[\w-]{0,255}$/, "expected module names such as sale,crm"));
export const nonEmptyModuleNames = moduleNames.refine((names) => names.length > 0, "name at least one module");

const PIN = /^(\w[\w.-]*)(?::(.+?))?(?:@([0-9a-fA-F]{7,40}))?$/;

export const extraAddons = list(
  z
    .string()
    .regex(PIN, "expected name:branch or name:branch@commit, or the name alone for a folder or an archive")
    .transform((entry) => {
      const [, repository = "", branch, commit] = PIN.exec(entry) ?? [];
      return { name: repository, branch, commit: commit?.toLowerCase() };
    }),
).describe("Extra repositories, as name:branch[@commit]. A folder or an archive needs no branch.");

/** A comma ends a value only where a new NAME= follows, so values may hold commas. */
function readPairs(value: unknown): unknown {
  const pairs =
    typeof value === "string" ? value.replace(/^\uFEFF/, "").split(/\r?\n|,(?=\s*(?:[A-Za-z_]\w*=|$))/) : value;
  if (!Array.isArray(pairs)) return value;
  const entries = pairs.map((pair) => String(pair).trim()).filter((pair) => pair && !pair.startsWith("#"));
  if (entries.some((pair) => !pair.includes("="))) return null;
  return Object.fromEntries(
    entries.map((pair) => [pair.slice(0, pair.indexOf("=")).trim(), pair.slice(pair.indexOf("=") + 1)]),
  );
}

const PAIRS_EXPECTED = "expected NAME=value pairs, split by commas or lines";

export const envVars = z.preprocess(
  (value) => readPairs(parseJson(value)),
  z.record(
    z.string().regex(/^[A-Za-z_]\w*$/),
    z.preprocess((value) => (typeof value === "boolean" ? String(value) : value), text),
    PAIRS_EXPECTED,
  ),
);

export const environmentName = name.describe(
  "The environment's name, which is its branch unless it was given another.",
);

export const pathInOdoo = z
  .string("expected a path")
  .regex(/^\/(?![/\\])/, "expected a path in this environment, such as /web/login");

export const languageCodes = list(z.string().regex(/^[a-z]{2,3}(_\w+)?(@\w+)?$/, "expected codes such as fr_FR"));

export const network = choice(NETWORK_MODES);
export const allowHosts = list(allowedHost).refine(
  (hosts) => hosts.length <= MAX_ALLOWED_HOSTS,
  `may have ${MAX_ALLOWED_HOSTS} hosts`,
);

export const withoutSnapshot = boolean
  .default(false)
  .describe("Take no snapshot first. A failed upgrade, and data that it removes, then cannot be undone.");

/** For a tool's `subject`. */
export const onEnvironment = ({ env_name }: { env_name: string }): string => environmentSubject(env_name);

export const modelName = z
  .string("expected a model name")
  .regex(/^\w[\w.]{0,127}$/, "expected a model name such as res.partner");

export const jsonObject = z.preprocess(parseJson, z.record(z.string(), z.unknown(), "expected a JSON object"));
export const jsonArray = z.preprocess(
  parseJson,
  z.array(z.unknown(), 'expected a JSON array, with double quotes and square brackets, such as [["active","=",true]]'),
);

export function json<T>(type: z.ZodType<T>): z.ZodType<T> {
  return z.preprocess(parseJson, type);
}

export const recordIds = z.preprocess(
  (value) => (typeof value === "number" ? [value] : value),
  list(integer(1, 2 ** 31 - 1)),
);

const UNIT_MS: Record<string, number> = { s: 1000, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS, w: 7 * DAY_MS };

function parseExpiry(given: string): number {
  const [, count, unit = ""] = /^(\d{1,5}) ?([smhdw])$/i.exec(given) ?? [];
  if (count) return Date.now() + Number(count) * (UNIT_MS[unit.toLowerCase()] ?? 0);
  return /^\d{4}-\d\d-\d\d/.test(given) ? Date.parse(given) : Number.NaN;
}

/** Becomes an ISO time. */
export const expiry = z
  .string("expected text")
  .refine(
    (given) => parseExpiry(given) > Date.now(),
    "expected a span such as 12h or 30d, or an ISO date in the future",
  )
  .transform((given) => new Date(parseExpiry(given)).toISOString())
  .describe("A span such as 12h or 30d, or an ISO date.");

export const nonEmptyText = text.refine((value) => value.trim() !== "", "may not be empty");
export const containerUser = z
  .string()
  .regex(/^\w[\w.:-]*$/, "expected a user name such as odoo or root")
  .default("odoo");
