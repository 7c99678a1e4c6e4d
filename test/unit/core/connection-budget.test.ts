import fc from "fast-check";
import { expect, test } from "vitest";
import { budgetFor, connectionsFor } from "../../../server/core/host/connection-budget.ts";

test("the caps can never exhaust PostgreSQL", () => {
  const caps = fc.record({
    max_running: fc.integer({ min: 1, max: 200 }),
    max_initializing: fc.integer({ min: 1, max: 20 }),
  });
  const property = fc.property(fc.integer({ min: 60, max: 5000 }), caps, (connections, wanted) => {
    const { max_running, max_initializing, perRole } = budgetFor(connections, wanted);
    expect((max_running + max_initializing) * perRole).toBeLessThanOrEqual(connections - 30);
    expect(max_running).toBeGreaterThan(0);
    expect(max_running).toBeLessThanOrEqual(wanted.max_running);
    expect(budgetFor(connectionsFor(wanted), wanted)).toMatchObject(wanted);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
