import { type BranchyardError, EngineError } from "../../support/errors.ts";

/** Where a store's own container has the store. */
export const STORE_ROOT = "/layers";

/** The command that runs a store's script. `source` is the folder that it knows as `$SOURCE`. */
export function storeCommand(script: string, args: string[], source = ""): string[] {
  return ["sh", "-ec", `cd ${STORE_ROOT}; SOURCE=$0\n${script}`, source || "sh", ...args];
}

export function storeFailure(output: string): BranchyardError {
  return new EngineError(`A filestore operation failed: ${output.trim()}\nCheck the engine's free disk space.`);
}
