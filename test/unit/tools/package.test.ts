import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { Home } from "../../../server/drivers/home/home.ts";
import { loadSettings } from "../../../server/drivers/home/settings.ts";
import { parseProjectSettings } from "../../../server/smart-pull/project/project-settings.ts";
import { packagePath } from "../../../server/support/package.ts";
import { scratchFolder } from "../../support/repo.ts";

test("the package holds the pages that its errors name", async () => {
  const home = new Home(scratchFolder());
  writeFileSync(home.path("config.toml"), "colour = 1");
  const errors = await Promise.all(
    [() => loadSettings(home), async () => parseProjectSettings({ path: "branchyard.toml", text: "colour = 1" })].map(
      (read) => read().catch(String),
    ),
  );
  const named = errors.map((error) => relative(packagePath(), /listed in (.+)\.$/.exec(error)[1]));
  expect(named).toEqual(["docs/configuration.md", "docs/your-project.md"]);

  // A copy without scripts, as npm 10 would rebuild dist/ under the other tests.
  const copy = scratchFolder();
  const { scripts, ...manifest } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  writeFileSync(join(copy, "package.json"), JSON.stringify(manifest));
  for (const name of ["docs", "LICENSE"]) cpSync(packagePath(name), join(copy, name), { recursive: true });
  const listing = execFileSync("npm", ["pack", "--dry-run", "--json"], { cwd: copy });
  const packed = JSON.parse(String(listing))[0].files.map(({ path }) => path);
  expect(packed).toEqual(expect.arrayContaining([...named, "LICENSE"]));
});
