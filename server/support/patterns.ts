/** `*` stands for any text. Unlike a regular expression built from it, this takes linear time. */
export function matchesPattern(pattern: string, text: string): boolean {
  const [first = "", ...rest] = pattern.split("*");
  const last = rest.pop();
  if (last === undefined) return text === first;
  let at = text.startsWith(first) ? first.length : -1;
  for (const part of rest) {
    const found = at < 0 ? -1 : text.indexOf(part, at);
    at = found < 0 ? -1 : found + part.length;
  }
  return at >= 0 && text.length - last.length >= at && text.endsWith(last);
}

/** Matches as Python's glob does: `*` stays within one folder, and `**` does not. */
export function matchesGlob(pattern: string, path: string): boolean {
  const wildcards: Record<string, string> = { "**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]" };
  const source = pattern.replace(/^\/|\/$/g, "").replace(/\[!?\w[\w-]*\]|(?:\*\*\/)+|\*+|\W/g, (token) => {
    if (token.startsWith("[") && token.length > 1) return characterClass(token);
    const wildcard = token.startsWith("**/") ? "**/" : token.slice(0, 2);
    return wildcards[wildcard] ?? `\\${token}`;
  });
  return new RegExp(`^${source}$`).test(path);
}

/** A range that runs backwards matches nothing, and would be a syntax error. */
function characterClass(glob: string): string {
  return glob.replace("[!", "[^").replace(/(\w)-(\w)/g, (range, from, to) => (from <= to ? range : ""));
}
