import { chmodSync, rmSync } from "node:fs";
import type { TestProject } from "vitest/node";
import { Repo, scratchFolder } from "./repo.ts";
import { Yard } from "./yard.ts";

/** One home for the tests that leave its service alone, with the template "library": two modules, French, and live mail. */
export default async function setup(project: TestProject) {
  const scratch = scratchFolder();
  chmodSync(scratch, 0o755);
  process.env.BRANCHYARD_TEST_SCRATCH = scratch;
  const yard = new Yard().configure('ssh_port = 0\nexports.push_to.default = ["127.0.0.77:5000/team"]');
  const repo = Repo.create({}, "smart-pull/base", "production");
  const tearDown = async () => {
    await yard.destroy();
    rmSync(scratch, { recursive: true, force: true });
  };
  try {
    await yard.call("init_template", {
      template_name: "library",
      modules: "library_shop,live",
      repo_url: repo.path,
      languages: "fr_FR",
      network: "open",
    });
  } catch (error) {
    await tearDown();
    throw error;
  }
  project.provide("home", yard.home.root);
  project.provide("repo", repo.path);
  return tearDown;
}
