import { expect, test } from "vitest";
import { summarize } from "../../../server/smart-pull/plan.ts";
import { CASES } from "../../support/smart-pull-cases.ts";
import { findingsFor } from "./scenario.ts";

test.each(CASES)("$name", async ({ edits, action, install, upgrade, warns = false }) => {
  const plan = summarize(await findingsFor(edits));
  expect(plan).toMatchObject({ action, install, upgrade });
  expect(plan.warnings.length > 0).toBe(warns);
});
