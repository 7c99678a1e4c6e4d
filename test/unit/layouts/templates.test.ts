import { expect, test } from "vitest";
import { fittingTemplate } from "../../../server/core/environments/lifecycle/template-choice.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { memoryTree } from "../../support/memory-tree.ts";

test.each([
  [["16.0.1"], ["17.0", "16.0"], "16.0"],
  [["1.0"], ["17.0", "16.0"], "17.0"],
  [["17.0.1", "17.0.1", "16.0.1"], ["16.0", "17.0"], "17.0"],
  [["18.0.1", "18.0.1", "19.0.1"], ["19.0"], "19.0"],
  [["15.0.1"], ["17.0", "16.0"], "16.0"],
  [["17.0.1"], ["19.0", "16.0"], undefined],
])("manifests with %j, and templates for %j, take that for %s", async (versions, series, expected) => {
  const manifests = versions.map((version, at) => [`m${at}/__manifest__.py`, `{"version": "${version}"}`]);
  const candidates = series.map((each) => ({ name: each, series: each }));
  const job = new Job();
  expect(await fittingTemplate(memoryTree(Object.fromEntries(manifests)), candidates, job)).toBe(expected);
  expect([...job.warnings]).toEqual(expected ? [] : [expect.stringContaining("name it with --template")]);
});
