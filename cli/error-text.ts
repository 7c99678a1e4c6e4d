import { asBranchyardError, type BranchyardError, hasCode, InvalidFileError } from "../server/support/errors.ts";
import { withoutUsage } from "../server/tools/call-shape.ts";
import { CallError, withCommands } from "./tool-hints.ts";

const WRONG_PATHS = {
  EISDIR: "it is a folder. Name a file.",
  ENOTDIR: "a part of it is a file and not a folder. Choose another path.",
  EEXIST: "a file has that name already. Choose another path.",
  EACCES: "you lack the permission. Change that, or choose another path.",
  EROFS: "it is on a read-only file system. Choose another path.",
};

/** What to print for an error that ended a command. */
export function describeError(error: unknown, command: string | undefined): Pick<BranchyardError, "code" | "message"> {
  const { code, message } = asWrongPath(error) ?? asBranchyardError(error);
  if (!(error instanceof CallError)) return { code, message };
  // A tool's signature says nothing about another command's arguments.
  return { code, message: withCommands(command === "call" ? message : withoutUsage(message), error.call) };
}

function asWrongPath(error: unknown): BranchyardError | undefined {
  const [, cause] = Object.entries(WRONG_PATHS).find(([code]) => hasCode(error, code)) ?? [];
  const path = cause && (error as NodeJS.ErrnoException).path;
  return path ? new InvalidFileError(`Cannot use ${path}, as ${cause}`) : undefined;
}
