/** True when every word of the search is in one of the texts, in any case. */
export function matches(search: string, ...texts: (string | null)[]): boolean {
  const haystack = texts.join("\n").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => haystack.includes(word));
}
