import { afterAll, expect, test } from "vitest";
import { Checker } from "../../bench/checker/checker.ts";
import { Yard } from "../support/yard.ts";

const SEED = 1;
const OPERATIONS = 14;

const checker = new Checker(new Yard());
afterAll(() => checker.destroy());

test("every confirmed write outlives random operations and kills, and nothing is left behind", async () => {
  await checker.prepare();
  expect((await checker.run(SEED, OPERATIONS)).violations).toEqual([]);
});
