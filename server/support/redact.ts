/** Hides what URLs carry before the host, for text that passed through other programs. */
export function redact(text: string): string {
  return text.replace(/\b(https?|postgres(?:ql)?):\/\/[^\s/@]+@/g, "$1://***@");
}
