import { describe } from "vitest";
import { dailyPath } from "./suites/daily-path.ts";
import { failures } from "./suites/failures.ts";
import { useProject } from "./suites/project.ts";
import { sealing } from "./suites/sealing.ts";

// The suites share one installation and its environments, and each builds on the one before.
describe("Branchyard, installed with its chart", () => {
  useProject();
  describe("the daily path", dailyPath);
  describe("sealing and teams", sealing);
  describe("failures", failures);
});
