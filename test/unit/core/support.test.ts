import { writeFile } from "node:fs/promises";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { throttleByKey } from "../../../server/support/async.ts";
import { asBranchyardError } from "../../../server/support/errors.ts";
import { matchesPattern } from "../../../server/support/patterns.ts";
import { didYouMean } from "../../../server/support/suggest.ts";

test("a pattern matches as its regular expression would", () => {
  const property = fc.property(fc.stringMatching(/^[ab*]{0,6}$/), fc.stringMatching(/^[ab]{0,8}$/), (pattern, text) => {
    expect(matchesPattern(pattern, text)).toBe(new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(text));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("a burst is reported once for each key, and what follows it is reported again", () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const reported: string[] = [];
  const note = throttleByKey(1000, (key) => reported.push(key));
  for (const key of ["a", "b", "a"]) note(key);
  vi.advanceTimersByTime(1000);
  note("a");
  expect(reported).toEqual(["a", "b"]);
  vi.advanceTimersByTime(5000);
  expect(reported).toEqual(["a", "b", "a"]);
});

test("two swapped letters suggest the word that was meant", () => {
  expect(didYouMean("sael", ["mail", "sale", "web"])).toBe(" Did you mean sale?");
  expect(didYouMean("inventory", ["mail", "sale", "web"])).toBe("");
});

test.runIf(process.platform === "linux")("a full disk is named as such, with the next step", async () => {
  const error = await writeFile("/dev/full", "x").catch(asBranchyardError);
  expect(error).toMatchObject({ code: "LimitError", message: expect.stringMatching(/^The disk is full.*clean_up/s) });
});
