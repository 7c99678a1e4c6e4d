/** These characters are invisible or reorder text, so they could make one call look like another. */
const INVISIBLE = /(?![\n\t])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

export function spellOutInvisible(text: string): string {
  return text.replace(INVISIBLE, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

function valueText(value: unknown): string {
  // Code reads better on several lines. The bar keeps those lines from looking like more arguments.
  if (typeof value === "string" && value.includes("\n")) return `\n${value}`.replaceAll("\n", "\n    │ ");
  return ` ${JSON.stringify(value, null, 2).replaceAll("\n", "\n  ")}`;
}

export function callText(tool: string, args: unknown): string {
  const lines =
    typeof args === "object" && args !== null
      ? Object.entries(args).map(([name, value]) => `  ${name}:${valueText(value)}`)
      : [`  ${args}`];
  return spellOutInvisible([tool, ...lines].join("\n"));
}

/** Formats the arguments on one line, leaving out empty ones. */
export function argumentsText(args: unknown): string {
  if (typeof args !== "object" || args === null) return String(args ?? "");
  return Object.entries(args)
    .map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)])
    .filter(([, text]) => !["", "[]", "{}", "null"].includes(text ?? ""))
    .map((pair) => pair.join("="))
    .join(" ");
}
