import fc from "fast-check";
import { expect, test } from "vitest";
import { expired } from "../../../server/core/backups/retention.ts";

const NONE = { last: 1, daily: 0, weekly: 0, monthly: 0, yearly: 0 };
const at = (createdAt: string) => ({ createdAt, kind: "scheduled" as const, state: "good" as const });

test("three years of nightly backups thin out to days, weeks, months and years", () => {
  let kept: ReturnType<typeof at>[] = [];
  for (let time = Date.parse("2023-01-01T02:00Z"); time <= Date.parse("2025-03-12T02:00Z"); time += 86_400_000) {
    kept.push(at(new Date(time).toISOString()));
    const old = expired(kept, { last: 1, daily: 2, weekly: 3, monthly: 3, yearly: 3 }, "UTC");
    kept = kept.filter((backup) => !old.includes(backup));
  }
  expect(kept.map(({ createdAt }) => createdAt.slice(0, 10)).join(" ")).toBe(
    "2023-12-31 2024-12-31 2025-01-31 2025-02-28 2025-03-02 2025-03-09 2025-03-11 2025-03-12",
  );
});

test("a day is the schedule's own", () => {
  const backups = [at("2025-03-11T22:30:00Z"), at("2025-03-11T23:30:00Z")];
  expect(expired(backups, { ...NONE, daily: 2 }, "UTC")).toEqual([backups[0]]);
  expect(expired(backups, { ...NONE, daily: 2 }, "Europe/Brussels")).toEqual([]);
});

test("the newest good backup stays, and so does any that a schedule did not make", () => {
  const backup = fc.record({
    createdAt: fc.integer({ min: 0, max: 2 ** 31 }).map((seconds) => new Date(seconds * 1000).toISOString()),
    kind: fc.constantFrom("scheduled", "manual", "pre_delete"),
    state: fc.constantFrom("good", "damaged", "unfinished"),
  });
  fc.assert(
    fc.property(fc.uniqueArray(backup, { selector: (each) => each.createdAt }), (backups) => {
      const good = backups.filter(({ kind, state }) => kind === "scheduled" && state === "good");
      good.sort((a, b) => b.createdAt.localeCompare(a.createdAt));
      expect(expired(backups, { ...NONE, last: 0 }, "UTC")).toEqual(good.slice(1));
    }),
  );
});
