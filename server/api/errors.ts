import type { ContentfulStatusCode } from "hono/utils/http-status";
import { asBranchyardError, type ErrorCode } from "../support/errors.ts";

const STATUS: Record<ErrorCode, ContentfulStatusCode> = {
  UsageError: 400,
  AuthenticationError: 401,
  ForbiddenError: 403,
  ApprovalRequiredError: 403,
  RateLimitError: 429,
  CancelledError: 409,
  UnknownToolError: 404,
  NotFoundError: 404,
  ConflictError: 409,
  ProtectedError: 409,
  NotRunningError: 409,
  PortError: 409,
  LimitError: 413,
  InvalidFileError: 422,
  GitError: 422,
  ImageError: 422,
  DependencyError: 422,
  SanitizeError: 422,
  OdooError: 422,
  HookError: 422,
  QueryError: 422,
  InternalError: 500,
  EngineError: 503,
  UnavailableError: 503,
  InterruptedError: 503,
};

export interface Failure {
  ok: false;
  error: string;
  code: ErrorCode;
}

export function failureOf(error: unknown): Failure {
  const { message, code } = asBranchyardError(error);
  return { ok: false, error: message, code };
}

export function httpStatusOf({ code }: Failure): ContentfulStatusCode {
  return STATUS[code];
}
