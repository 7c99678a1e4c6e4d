import { defineConfig } from "vitest/config";

const MINUTE = 60_000;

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
    projects: [
      { test: { name: "unit", include: ["test/unit/**/*.test.ts"], testTimeout: MINUTE, isolate: false } },
      onEngine("e2e", 1),
      onEngine("long", 2),
    ],
  },
});
