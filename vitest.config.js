import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const MINUTE = 60_000;
const SLOWEST = [
  "sealed",
  "developer-day",
  "differential-traps",
  "differential-cases",
  "oduflow-scripts",
  "journal",
  "small-disk",
];

/** Vitest starts the largest files first, which would leave a short but slow one to run alone at the end. */
class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => SLOWEST.toReversed().findIndex((name) => moduleId.endsWith(`/long/${name}.test.ts`));
    return (await super.sort(files)).toSorted((a, b) => rank(b) - rank(a));
  }
}

/** A suite that runs the built command against a real engine. */
const onEngine = (name, groupOrder) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    globalSetup: "test/support/global-setup.ts",
    testTimeout: 5 * MINUTE,
    hookTimeout: 5 * MINUTE,
    maxWorkers: 3,
    sequence: { groupOrder },
  },
});

export default defineConfig({
  test: {
    sequence: { sequencer: SlowestFirst },
    projects: [
      {
        test: { name: "unit", include: ["test/unit/**/*.test.ts"], testTimeout: MINUTE, isolate: false, maxWorkers: 2 },
      },
      onEngine("e2e", 1),
      onEngine("long", 2),
    ],
  },
});
