/** Returns true if every word of the search occurs in one of the texts, ignoring case. */
export function matches(search: string, ...texts: (string | null)[]): boolean {
  const haystack = texts.join("\n").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => haystack.includes(word));
}
