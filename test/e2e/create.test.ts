import { execFileSync, spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { listen } from "../../server/support/ports.ts";
import { serveGit } from "../support/git-server.ts";
import { attach, page, viaRouter } from "../support/odoo.ts";
import { manifest, Repo, scratchFolder } from "../support/repo.ts";
import { base, branchOff, create, yard } from "../support/shared.ts";
import { OFFLINE } from "../support/wheel.ts";

test.each([
  ["no-branch", { branch: "mian", env_name: "no-branch" }, /has no branch "mian"\. Did you mean main\?/],
  ["no-template", { template_name: "libary" }, /no template "libary"\. Did you mean library\?/],
  ["no-image", { odoo_image: "127.0.0.1:1/odoo:19.0" }, /^ImageError: .*cannot be pulled/],
  ["no-repo", { repo_url: "/nowhere/repo.git" }, /^GitError: Git cannot read the repository/],
  ["no-module", { auto_install_modules: "libary_shop" }, /no module "libary_shop".*Did you mean library_shop\?/],
  ["no-extra", { extra_addons: "oca:19.0" }, /no extra repository "oca".*add_extra_repo/],
])("%s gives one clear error and leaves nothing", async (env_name, args, error) => {
  expect(
    await yard.fails("create_environment", { branch: "main", env_name, template_name: "library", ...args }),
  ).toMatch(error);
  expect(await yard.traces(env_name)).toEqual([]);
  expect(await yard.status(env_name)).toBeUndefined();
});

test("a failing pip line is named", async () => {
  const repo = base.fork("bad-pip", { "requirements.txt": `${OFFLINE}# A comment\nno_such_package==1.0\n` });
  const error = await yard.fails("create_environment", {
    branch: "bad-pip",
    template_name: "library",
    repo_url: repo.path,
  });
  expect(error).toMatch(/^DependencyError: requirements\.txt:4 could not be installed:.*no_such_package/s);
  expect(await yard.traces("bad-pip")).toEqual([]);
});

test("any legal branch name works, and two with one slug stay apart", async () => {
  const names = ["Twin/A.b", "twin-a-b", `--upload-pack=$(id);'é"%20<b>/日本語/${"x".repeat(165)}`];
  const repo = base.fork("names");
  for (const name of names)
    repo.git(
      "update-ref",
      `refs/heads/${name}`,
      repo.commit({
        "library/controllers/main.py": base
          .read("library/controllers/main.py")
          .replace("pong 1", `pong ${name.length}${name[0]}`),
      }),
    );
  const envs = await Promise.all(names.map((branch) => create({ branch, repo_url: repo.path })));
  for (const [at, env] of envs.entries()) {
    expect(env.env_name).toBe(names[at]);
    expect((await viaRouter(`${env.url}/library/ping`)).body).toBe(`pong ${names[at].length}${names[at][0]}`);
  }
  expect((await yard.api("/api/environments/Twin/A.b/logs?n=1")).status).toBe(200);
  expect((await yard.api(`/api/environments/${encodeURIComponent(names[2])}/delete`, { method: "POST" })).status).toBe(
    200,
  );
  expect((await viaRouter(envs[2].url)).status).toBe(404);

  // Both rest on the template's files, and neither sees the other's.
  const contract = "/web/content/live.contract";
  const note = await attach(envs[0], "note.txt", "Only in the first twin");
  expect(await page(envs[0], note)).toBe("Only in the first twin");
  const files = "grep -rl 'first twin' /var/lib/odoo/filestore | wc -l; rm -rf /var/lib/odoo/filestore/*/*";
  expect(await yard.sh(names[0], files)).toBe("1");
  expect(await page(envs[1], contract)).toBe("Signed contract");
  expect(await yard.sh(names[1], `grep -c ' /var/lib/odoo/filestore/.* overlay ' /proc/mounts; ${files}`)).toBe("1\n0");
});

test("a branch is brought from the template's commit to its own, with submodules and linked modules at any depth", async () => {
  const vendor = Repo.create({
    "deep/er/vendored/__manifest__.py": manifest("Vendored"),
    "deep/er/vendored/__init__.py": "",
  });
  const repo = base.fork("catch-up");
  repo.git("submodule", "add", vendor.path, "vendor");
  symlinkSync("vendor/deep/er/vendored", join(repo.path, "vendored"));
  repo.write({ "library/models/book.py": ["    pages =", "    year = fields.Integer()\n    pages ="] });
  repo.git("add", "--all");
  repo.git("update-index", "--add", "--cacheinfo", `160000,${vendor.head},unrecorded`);
  repo.git("commit", "--message=Change");

  const env = await create({
    branch: "catch-up",
    repo_url: `file://${repo.path}`,
    auto_install_modules: ["uom"],
    env_vars: "SECRET=hunter2,LIST=a,b",
  });
  expect(env).toMatchObject({ commit: repo.head, warnings: [expect.stringContaining("Submodule unrecorded")] });
  expect(await yard.sql("catch-up", "SELECT count(year) FROM library_book")).toEqual([[0]]);
  expect((await yard.sql("catch-up", "SELECT name FROM ir_module_module WHERE state = 'installed'")).flat()).toEqual(
    expect.arrayContaining(["vendored", "uom"]),
  );
  expect(await yard.sh("catch-up", "echo $SECRET $LIST; find /mnt/extra-addons -name .git")).toBe("hunter2 a,b");

  const { Labels } = (await yard.docker.getContainer(env.container).inspect()).Config;
  expect(Labels).toMatchObject({
    "branchyard.branch": "catch-up",
    "branchyard.template_name": "library",
    "branchyard.env_var_names": "SECRET,LIST",
  });
  expect(JSON.stringify([Labels, env])).not.toContain("hunter2");
  expect(await yard.fails("delete_template", { template_name: "library" })).toMatch(/in use by .*catch-up/);
});

test("a private repository's token appears in no output, log, process list or container", async () => {
  const token = "s3cr3t/t0ken@!";
  let processes = "";
  const server = await serveGit(base.fork("private"), `deploy:${token}`, () => {
    processes += execFileSync("ps", ["-eww", "-o", "args"]);
  });
  const request = { branch: "private", template_name: "library", repo_url: server.url };
  expect(await yard.fails("create_environment", request)).toMatch(/needs a user name and token.*setup_repo_auth/);
  const refused = await yard.fails("setup_repo_auth", { repo_url: server.url.replace("//", "//deploy:s3cr3t-wrong@") });
  expect(refused).toContain("the user name or token is wrong");

  const accepted = await yard.run(["call", "setup_repo_auth", server.url, token, "deploy"]);
  const env = await create(request);
  const container = await yard.docker.getContainer(env.container).inspect();
  expect(container.Config.Labels["branchyard.git_user"]).toBe("deploy");
  expect(processes).toContain("remote-http");
  expect(JSON.stringify([refused, accepted, env, container, processes, yard.serviceLog])).not.toContain("s3cr3t");
  expect(String(spawnSync("grep", ["-rlF", "s3cr3t", yard.home.root]).stdout)).toBe("");

  // Without its repository, a recreate cannot succeed, so it must delete nothing.
  server.close();
  const note = await attach(env, "note.txt", "A day's work");
  expect(await yard.fails("recreate_environment", { env_name: "private" })).toMatch(/^GitError/);
  expect(await page(env, note)).toBe("A day's work");
  expect((await yard.traces("private")).filter((name) => name.startsWith("/branchyard"))).toHaveLength(1);
});

test("an SSH remote that cannot be used fails without a prompt", async () => {
  expect(await yard.fails("list_branches", { repo_url: "ssh://git@127.0.0.1:1/repo.git" })).toMatch(/^GitError/);
});

test("a port that was taken while the environment was stopped is given up, and its URL stays", async () => {
  const { env } = await branchOff("taken-port");
  await yard.call("stop_environment", { env_name: "taken-port" });
  const squatter = createServer();
  await listen(squatter, Number(new URL(env.direct_url).port), "127.0.0.1");
  const started = await yard.call("start_environment", { env_name: "taken-port" });
  squatter.close();
  expect(started.direct_url).not.toBe(env.direct_url);
  expect((await viaRouter(`${env.url}/library/ping`)).body).toBe("pong 1");
});

test("in a checkout, pull says what was not pushed, and rm deletes no environment of another name unasked", async () => {
  const repo = base.fork("daily");
  await create({ branch: "daily", env_name: "daily-staging", repo_url: repo.path });
  const clone = new Repo(scratchFolder());
  clone.git("clone", repo.path, ".");
  clone.commit({ "README.md": "Not pushed" });
  clone.write({ "README.md": "Not committed" });
  const run = (verb: string) => yard.run([verb], { cwd: clone.path });
  expect((await run("pull")).stderr).toMatch(/1 commit ahead.*Uncommitted edits/s);
  expect(await run("rm")).toMatchObject({ code: 2, stderr: expect.stringContaining('served by "daily-staging"') });
  expect(await yard.status("daily-staging")).toBe("running");
});
