import { parse, TomlError } from "smol-toml";
import type { z } from "zod";
import { BranchyardError } from "./errors.ts";

export function parseToml<T>(text: string, path: string, schema: z.ZodType<T>, page: string): T {
  let document: unknown;
  try {
    document = parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the file, which may hold a secret.
    const [cause] = error.message.split("\n");
    throw new BranchyardError("InvalidFileError", `${path}:${error.line}: ${cause}. Correct that line.`);
  }
  const result = schema.safeParse(document);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path: key, message }) =>
    [key.join("."), message].filter(Boolean).join(": "),
  );
  throw new BranchyardError(
    "InvalidFileError",
    `${path}: ${problems.join("; ")}. The settings are listed in docs/${page}.`,
  );
}
