import { afterAll, inject } from "vitest";
import { type Changes, Repo } from "./repo.ts";
import { Yard } from "./yard.ts";

/** The home and repository of global-setup.ts. Environment names must differ between test files. */
export const yard = new Yard(inject("home"));
export const base = new Repo(inject("repo"));

const made: string[] = [];
afterAll(async () => {
  await Promise.all(
    made.splice(0).map((env_name) => yard.run(["call", "delete_environment", JSON.stringify({ env_name })])),
  );
});

/** An environment of the template "library" for a new branch. It is deleted after the file's tests. */
export async function branchOff(branch: string, files?: Changes, args: object = {}) {
  const repo = base.fork(branch, files);
  return { repo, env: await create({ branch, repo_url: repo.path, ...args }) };
}

export async function create(args: object) {
  const env = await yard.call("create_environment", { template_name: "library", ...args });
  made.push(env.env_name);
  return env;
}
