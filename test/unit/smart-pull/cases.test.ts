import { expect, test } from "vitest";
import { summarize } from "../../../server/smart-pull/plan.ts";
import { CASES, HISTORY_CASES } from "../../support/smart-pull-cases.ts";
import { findingsFor } from "./scenario.ts";

test.each([...CASES, ...HISTORY_CASES])("$name", async ({ before, edits, action, install, upgrade, warns = false }) => {
  const plan = summarize(await findingsFor(edits, before));
  expect(plan).toMatchObject({ action, install, upgrade });
  expect(plan.warnings.length > 0).toBe(warns);
});
