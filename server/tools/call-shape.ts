import { type BranchyardError, UsageError } from "../support/errors.ts";

/** Parameters that name a path on the service's machine. */
export const HOST_PATHS = ["local_path", "ini_path"];

/** What is needed to parse a call's arguments. It is plain data, so the command need not load the catalogue. */
export interface CallShape {
  name: string;
  signature: string;
  /** In positional order. */
  parameters: string[];
  required: string[];
  booleans: string[];
  formerNames?: Record<string, string>;
}

export function currentName({ formerNames = {} }: Pick<CallShape, "formerNames">, name: string): string {
  return Object.entries(formerNames).find(([former]) => former === name)?.[1] ?? name;
}

export function usageError({ signature }: Pick<CallShape, "signature">, problem: string): BranchyardError {
  return new UsageError(`${problem}\nUsage: ${signature}`);
}

export function withoutUsage(message: string): string {
  return message.replace(/\nUsage: \w+\(.*\)$/, "");
}
