import { afterAll, expect, test } from "vitest";
import { Checker } from "../../bench/checker/checker.ts";
import type { Operation } from "../../bench/checker/operations.ts";
import { Yard } from "../support/yard.ts";

const SEED = 1;
/** Those in which a write is most easily lost. The soak has the rest. */
const OPERATIONS: Operation[] = [
  "pull Python",
  "pull a field",
  "pull data",
  "pull a field and a bad view",
  "pull a bad login page",
  "cancel a pull",
  "restore a snapshot",
  "backup",
];

const checker = new Checker(new Yard());
afterAll(() => checker.destroy());

test("every confirmed write outlives random operations and kills, and nothing is left behind", async () => {
  await checker.prepare();
  expect((await checker.run(SEED, OPERATIONS.length, OPERATIONS)).violations).toEqual([]);
});
