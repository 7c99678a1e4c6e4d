import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runGit } from "../../../server/drivers/git/plumbing.ts";
import { scratchFolder } from "../../support/repo.ts";

test("input that fails is reported only after Git has stopped writing", async () => {
  const cwd = scratchFolder();
  async function* input() {
    yield "start";
    throw new Error("The archive is damaged");
  }
  const slow = ["-c", "alias.slow=!cat; sleep 0.1; touch written", "slow"];
  await expect(runGit(slow, { cwd, input: input() })).rejects.toThrow("The archive is damaged");
  expect(existsSync(join(cwd, "written"))).toBe(true);
});
