export type ErrorCode =
  | "UsageError"
  | "UnknownToolError"
  | "AuthenticationError"
  | "ForbiddenError"
  | "ApprovalRequiredError"
  | "RateLimitError"
  | "CancelledError"
  | "NotFoundError"
  | "ConflictError"
  | "ProtectedError"
  | "NotRunningError"
  | "LimitError"
  | "InvalidFileError"
  | "GitError"
  | "ImageError"
  | "DependencyError"
  | "SanitizeError"
  | "OdooError"
  | "HookError"
  | "QueryError"
  | "PortError"
  | "EngineError"
  | "UnavailableError"
  | "InterruptedError"
  | "InternalError";

/** A failure meant for the user: its message says what happened and what to do next. */
export class BranchyardError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.name = code;
  }
}

function errorClass(code: ErrorCode): new (message: string, options?: ErrorOptions) => BranchyardError {
  return class extends BranchyardError {
    constructor(message: string, options?: ErrorOptions) {
      super(code, message, options);
    }
  };
}

export const UsageError = errorClass("UsageError");
export const UnknownToolError = errorClass("UnknownToolError");
export const AuthenticationError = errorClass("AuthenticationError");
export const ForbiddenError = errorClass("ForbiddenError");
export const ApprovalRequiredError = errorClass("ApprovalRequiredError");
export const RateLimitError = errorClass("RateLimitError");
export const CancelledError = errorClass("CancelledError");
export const NotFoundError = errorClass("NotFoundError");
export const ConflictError = errorClass("ConflictError");
export const ProtectedError = errorClass("ProtectedError");
export const NotRunningError = errorClass("NotRunningError");
export const LimitError = errorClass("LimitError");
export const InvalidFileError = errorClass("InvalidFileError");
export const GitError = errorClass("GitError");
export const ImageError = errorClass("ImageError");
export const DependencyError = errorClass("DependencyError");
export const SanitizeError = errorClass("SanitizeError");
export const OdooError = errorClass("OdooError");
export const HookError = errorClass("HookError");
export const QueryError = errorClass("QueryError");
export const PortError = errorClass("PortError");
export const EngineError = errorClass("EngineError");
export const UnavailableError = errorClass("UnavailableError");
export const InterruptedError = errorClass("InterruptedError");
export const InternalError = errorClass("InternalError");

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && "code" in error && error.code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const LOST_CONNECTION =
  /ECONNREFUSED|ECONNRESET|EPIPE|^57P0|^08\w{3} |Connection terminated|connection error|timeout expired/;

/** Detects a lost connection to PostgreSQL or the engine, even if another error wraps it. */
export function isLostConnection(error: unknown): boolean {
  if (error instanceof BranchyardError) return error.code === "UnavailableError" && isLostConnection(error.cause);
  return error instanceof Error && LOST_CONNECTION.test(`${"code" in error && error.code} ${error.message}`);
}

export function asBranchyardError(error: unknown): BranchyardError {
  if (error instanceof BranchyardError) return error;
  if (isLostConnection(error))
    return new UnavailableError("The connection to PostgreSQL was lost. Try again, which reconnects.", {
      cause: error,
    });
  if (/no space left on device/i.test(messageOf(error))) {
    const advice = "Free some space, such as with `branchyard call clean_up false`, and try again.";
    return new LimitError(`The disk is full: ${messageOf(error)}\n${advice}`, { cause: error });
  }
  return new InternalError(
    `${messageOf(error)}\nThis was not expected. Run \`branchyard doctor\`; service.log in the home has the details.`,
    { cause: error },
  );
}

/** Pass this to `.catch()` on a file operation to turn a missing file into `undefined`. */
export function ignoreMissing(error: unknown): undefined {
  if (hasCode(error, "ENOENT")) return undefined;
  throw error;
}
