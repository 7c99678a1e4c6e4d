import { closest, distance } from "fastest-levenshtein";

/** " Did you mean x?" when a known word is close to the given one, and "" otherwise. */
export function didYouMean(word: string, known: string[]): string {
  if (known.length === 0 || word === "") return "";
  const lower = word.toLowerCase();
  const nearest = closest(lower, known);
  const match =
    distance(lower, nearest.toLowerCase()) <= Math.max(2, word.length / 4)
      ? nearest
      : known.find((candidate) => candidate.includes(lower) || lower.includes(candidate));
  return match ? ` Did you mean ${match}?` : "";
}
