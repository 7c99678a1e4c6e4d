import { expect, test } from "vitest";
import { OPERATIONS } from "../../../bench/checker/operations.ts";
import { planSteps } from "../../../bench/checker/plan.ts";

const FAULTS = { "kill the service": 3, "kill PostgreSQL": 2, "fill the disk": 1 };

test("the seed fixes the steps", () => {
  expect(planSteps(1, 200, FAULTS)).toEqual(planSteps(1, 200, FAULTS));
  expect(planSteps(1, 200, FAULTS)).not.toEqual(planSteps(2, 200, FAULTS));
});

test.each([1, 2, 3, 4, 5])("200 steps of seed %i have every operation and every fault", (seed) => {
  const steps = planSteps(seed, 200, FAULTS);
  expect(new Set(steps.map(({ operation }) => operation))).toEqual(new Set(Object.keys(OPERATIONS)));
  expect(new Set(steps.flatMap(({ fault }) => fault ?? []))).toEqual(new Set(Object.keys(FAULTS)));
});
