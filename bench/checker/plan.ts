import { createHash } from "node:crypto";
import type { Fault } from "./faults.ts";
import { OPERATIONS, type Operation } from "./operations.ts";
import type { Step } from "./worker.ts";

export type PlannedStep = Step & { operation: Operation };

const STEPS_PER_FAULT = 10;

/** The seed fixes all of it. With `only`, those operations take the place of the usual mix, and weigh the same. */
export function planSteps(
  seed: number,
  count: number,
  faults: Partial<Record<Fault, number>>,
  only?: Operation[],
): PlannedStep[] {
  let drawn = 0;
  const random = () => createHash("sha256").update(`${seed} ${drawn++}`).digest().readUInt32BE() / 2 ** 32;
  /** Draws without replacement, so that a short run has variety and a long one has every kind. */
  function* draw<Name extends string>(weights: [Name, number][]): Generator<Name, never> {
    const names = weights.flatMap(([name, weight]) => Array<Name>(weight).fill(name));
    for (;;) for (const left = [...names]; left.length > 0; ) yield* left.splice(random() * left.length, 1);
  }
  const operations = draw(
    (only ?? (Object.keys(OPERATIONS) as Operation[])).map((name) => [name, only ? 1 : OPERATIONS[name].weight]),
  );
  const nextFaults = draw(Object.entries(faults) as [Fault, number][]);
  const steps = Array.from(
    { length: count },
    (_, at): PlannedStep => ({
      number: at + 1,
      operation: operations.next().value,
      moment: random(),
      choice: random(),
    }),
  );
  const stride = Math.min(STEPS_PER_FAULT, Math.ceil(count / Object.keys(faults).length));
  for (let first = 0; first < count; first += stride)
    steps[first + Math.floor(random() * Math.min(stride, count - first))].fault = nextFaults.next().value;
  return steps;
}
