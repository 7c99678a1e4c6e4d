import { distance } from "fastest-levenshtein";

/** " Did you mean x?" when a known word is close to the given one, and "" otherwise. */
export function didYouMean(word: string, candidates: (string | { name: string })[]): string {
  const known = candidates.map((each) => (typeof each === "string" ? each : each.name));
  if (known.length === 0 || word === "") return "";
  const lower = word.toLowerCase();
  const sorted = (text: string): string => [...text].sort().join("");
  // Swapped letters count as two edits, so among equals the word with the same letters wins.
  const score = (other: string): number => distance(lower, other) + distance(sorted(lower), sorted(other)) / 100;
  const scores = known.map((candidate) => score(candidate.toLowerCase()));
  const nearest = known[scores.indexOf(scores.reduce((least, each) => Math.min(least, each)))] ?? "";
  const match =
    distance(lower, nearest.toLowerCase()) <= Math.max(2, word.length / 4)
      ? nearest
      : known.find((candidate) => candidate.includes(lower) || lower.includes(candidate));
  return match ? ` Did you mean ${match}?` : "";
}
