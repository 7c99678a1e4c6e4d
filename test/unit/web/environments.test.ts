import { expect, test } from "vitest";
import type { EnvironmentView } from "../../../web/api/types.ts";
import { matchesSearch } from "../../../web/pages/environment-list/filter.ts";

const environment = {
  env_name: "fix/tax",
  git_branch: "fix/tax",
  commit: "9fe1235add",
  protected: true,
} as EnvironmentView;

test.each([
  ["9FE12 tax", true],
  ["protected", true],
  ["1235", false],
  ["add", false],
  ["9", false],
  ["9fe12 vat", false],
])("a search for %j finds a commit only by its start: %s", (search, found) => {
  expect(matchesSearch(environment, search)).toBe(found);
});
