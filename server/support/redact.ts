import { messageOf } from "./errors.ts";

const MAX_ERROR_LENGTH = 4000;

/** Hides what URLs carry before the host, for text that passed through other programs. */
export function redact(text: string): string {
  return text.replace(/\b(https?|postgres(?:ql)?):\/\/[^\s/@]+@/g, "$1://***@");
}

/** A failure as it may be stored and shown. */
export function errorText(error: unknown): string {
  return redact(messageOf(error)).slice(0, MAX_ERROR_LENGTH);
}
