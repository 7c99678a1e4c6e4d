/** Characters that draw nothing or reorder their neighbours, with which a call could pass for another. */
const INVISIBLE = /(?![\n\t])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

function valueText(value: unknown): string {
  // Code reads better as lines, and the bar keeps them from passing for further arguments.
  if (typeof value === "string" && value.includes("\n")) return `\n${value}`.replaceAll("\n", "\n    │ ");
  return ` ${JSON.stringify(value, null, 2).replaceAll("\n", "\n  ")}`;
}

export function callText(tool: string, args: unknown): string {
  const lines =
    typeof args === "object" && args !== null
      ? Object.entries(args).map(([name, value]) => `  ${name}:${valueText(value)}`)
      : [`  ${args}`];
  return [tool, ...lines]
    .join("\n")
    .replace(INVISIBLE, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

/** In one line, without what is empty. */
export function argumentsText(args: unknown): string {
  if (typeof args !== "object" || args === null) return String(args ?? "");
  return Object.entries(args)
    .map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)])
    .filter(([, text]) => !["", "[]", "{}", "null"].includes(text ?? ""))
    .map((pair) => pair.join("="))
    .join(" ");
}
