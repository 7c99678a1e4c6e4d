import { randomBytes } from "node:crypto";
import { messageOf } from "../../support/errors.ts";
import { redact } from "../../support/redact.ts";

const MAX_ERROR_LENGTH = 4000;

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;

export const fromNow = (ms = 0): string => new Date(Date.now() + ms).toISOString();
export const isPast = (time: string | null | undefined): boolean =>
  Boolean(time) && Date.parse(time ?? "") <= Date.now();

/** In the form that GitLab demands of a signing token. The other forges take any text. */
export const newSecret = (): string => `whsec_${randomBytes(32).toString("base64")}`;

/** A failure as it may be stored and shown. */
export const errorText = (error: unknown): string => redact(messageOf(error)).slice(0, MAX_ERROR_LENGTH);

/** The current values, with those changes that were given. */
export function withChanges<T extends object>(current: T, changes: Partial<NoInfer<T>>): T {
  return { ...current, ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)) };
}
