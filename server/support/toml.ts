import { parse, TomlError } from "smol-toml";
import * as z from "zod";
import { InvalidFileError } from "./errors.ts";
import { packagePath } from "./package.ts";
import { didYouMean } from "./suggest.ts";

export function parseToml<T>(text: string, path: string, schema: z.ZodType<T>, page: string): T {
  let document: unknown;
  try {
    document = parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the file, which may hold a secret.
    const [cause] = error.message.split("\n");
    throw new InvalidFileError(`${path}:${error.line}: ${cause}. Correct that line.`);
  }
  const result = schema.safeParse(document);
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => {
    const hint = issue.code === "unrecognized_keys" ? didYouMean(issue.keys[0] ?? "", keysAt(schema, issue.path)) : "";
    return `${[issue.path.join("."), issue.message].filter(Boolean).join(": ")}.${hint}`;
  });
  throw new InvalidFileError(`${path}: ${problems.join(" ")} The settings are listed in ${packagePath("docs", page)}.`);
}

function keysAt(schema: z.ZodType, path: PropertyKey[]): string[] {
  let table: unknown = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  for (const key of path) {
    const { items, properties, additionalProperties } = table as z.core.JSONSchema.JSONSchema;
    table = items ?? properties?.[String(key)] ?? additionalProperties ?? {};
  }
  return Object.keys((table as z.core.JSONSchema.JSONSchema).properties ?? {});
}
