import { existsSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { type Changes, manifest, Repo, scratchFolder } from "../../support/repo.ts";
import { gitCaches } from "../../support/sources.ts";

const SRC = "odoo/custom/src";
const LINES = "1\n2\n3\n4\n5\n6\n7\n8\n9\n";

/** Has the branch 19.0, and pull request 7, which changes a line and adds a module. */
function upstream(): Repo {
  const repo = Repo.create({ "widget/code.txt": LINES });
  onBranch(repo, "pull", { "widget/code.txt": ["1", "one"], "proposed/code.txt": "proposed" });
  repo.git("update-ref", "refs/pull/7/head", "pull");
  repo.git("branch", "-D", "pull");
  repo.git("checkout", "-b", "19.0");
  return repo;
}

function onBranch(repo: Repo, branch: string, changes: Changes): string {
  repo.git("checkout", "-b", branch);
  const commit = repo.commit(changes);
  repo.git("checkout", "-");
  return commit;
}

function entry(folder: string, url: string, ...refs: string[]): string {
  const merges = refs.map((ref) => `    - oca ${ref}\n`).join("");
  return `${folder}:\n  defaults: { depth: $DEPTH_DEFAULT }\n  remotes:\n    oca: ${url}\n  merges:\n${merges}`;
}

function project(repos: string, more: Changes = {}): Repo {
  return Repo.create({ ".copier-answers.yml": "odoo_version: 19.0", [`${SRC}/repos.yaml`]: repos, ...more });
}

describe("a doodba project's repositories", () => {
  test("are merged from branches, tags, commits and pull requests, across a rename and far back", async () => {
    const web = upstream();
    onBranch(web, "tagged", { "widget/code.txt": ["5", "five"] });
    web.git("tag", "--annotate", "--message=v1", "v1", "tagged");
    const commit = onBranch(web, "pinned", { "pinned.txt": "pinned" });
    const short = onBranch(web, "short", { "short.txt": "short" }).slice(0, 9);
    web.git("mv", "widget/code.txt", "widget/moved.txt");
    web.commit({ "widget/moved.txt": ["9", "nine"] });
    for (let count = 0; count < 110; count++) web.git("commit", "--allow-empty", "--message=Later");
    const repos = `${entry("./web", web.path, "$ODOO_VERSION", "refs/pull/7/head", "v1", commit, "main")}    - { remote: oca, ref: ${short} }`;

    const { files, warnings } = await gitCaches().fetch(project(repos).path);
    expect(warnings).toEqual([]);
    expect(files).toMatchObject({
      [`${SRC}/web/widget/moved.txt`]: "one\n2\n3\n4\nfive\n6\n7\n8\nnine\n",
      [`${SRC}/web/proposed/code.txt`]: "proposed",
      [`${SRC}/web/pinned.txt`]: "pinned",
      [`${SRC}/web/short.txt`]: "short",
    });
  });

  test("that only addons.yaml names come from the pattern, in the series of the manifests", async () => {
    const [web, other] = [upstream(), upstream()];
    onBranch(other, "custom", { "custom.txt": "custom" });
    const repo = Repo.create({
      "common.yaml": `services: { odoo: { build: { args: { DEFAULT_REPO_PATTERN: "${dirname(web.path)}/{}" } } } }`,
      [`${SRC}/addons.yaml`]: `${basename(web.path)}: ["*"]\nvendored: ["*"]\n---\nENV: { ODOO_VERSION: custom }\n${basename(other.path)}: ["*"]`,
      [`${SRC}/private/shop/__manifest__.py`]: manifest("Shop"),
      [`${SRC}/vendored/own.txt`]: "committed",
    });
    const { files, warnings } = await gitCaches().fetch(repo.path);
    expect(warnings).toEqual([]);
    expect(files[`${SRC}/${basename(web.path)}/widget/code.txt`]).toBe(LINES);
    expect(files[`${SRC}/${basename(other.path)}/custom.txt`]).toBe("custom");
  });

  test("follow their branches, cost no download while unchanged, and survive an outage", async () => {
    const { fetch, serve, gitCache } = gitCaches();
    const web = upstream();
    const server = await serve(web);
    const url = server.url.replace("//", `//\${CI_TOKEN}@`);
    const repo = project(entry("web", url, "19.0", "pull/7/head"));
    const first = await fetch(repo.path);
    expect(server.requests.splice(0)).toContain("pack");
    expect((await fetch(repo.path, first)).code).toEqual(first.code);
    expect(server.requests).toEqual([]);

    web.commit({ "widget/code.txt": ["9", "nine"] });
    const second = await fetch(repo.path, first);
    expect(second.files[`${SRC}/web/widget/code.txt`]).toMatch(/^one\n.*nine\n$/s);
    const earlier = await (await gitCache.tree(first.code)).read(`${SRC}/web/widget/code.txt`);
    expect(String(earlier)).toMatch(/^one\n.*9\n$/s);

    server.down = true;
    const offline = await fetch(repo.path);
    expect(offline.code).toEqual(second.code);
    expect(offline.warnings[0]).toMatch(/src\/web stays as it was last fetched, as "oca 19.0" cannot be fetched.*503/s);

    for (const changed of [entry("web", url, "19.0", "other", "pull/7/head"), entry("web", url, "main"), "web: ["]) {
      repo.commit({ [`${SRC}/repos.yaml`]: changed });
      const { files, warnings } = await fetch(repo.path, second);
      expect(files).toEqual({ ...second.files, [`${SRC}/repos.yaml`]: changed });
      expect(warnings.join()).toMatch(/stays as it was,|repos\.yaml:1: /);
    }
  });

  test("go on without a merge that conflicts, unless it was served before", async () => {
    const { fetch } = gitCaches();
    const web = upstream();
    onBranch(web, "clash", { "widget/code.txt": ["1", "uno"] });
    onBranch(web, "fine", { "fine.txt": "fine" });
    const repo = project(entry("web", web.path, "19.0", "refs/pull/7/head", "clash", "fine"));
    const first = await fetch(repo.path);
    expect(first.warnings).toEqual([
      `${SRC}/web lacks a merge, as "oca clash" cannot be merged. It conflicts in widget/code.txt.`,
    ]);
    expect(first.files).toMatchObject({
      [`${SRC}/web/fine.txt`]: "fine",
      [`${SRC}/web/proposed/code.txt`]: "proposed",
    });

    web.commit({ "widget/code.txt": ["1", "eins"] });
    const second = await fetch(repo.path, first);
    expect(second.code).toEqual(first.code);
    expect(second.warnings[0]).toContain('stays as it was last fetched, as "oca refs/pull/7/head" cannot be merged');
  });

  test("that cannot be had are each named with the cause, and the rest is served", async () => {
    const web = upstream();
    const marker = join(scratchFolder(), "ran");
    const repo = project(
      [
        entry("./odoo", "/nowhere/OCA/OCB.git", "19.0", "refs/pull/1/head"),
        entry("gone", "/nowhere/gone.git", "19.0"),
        entry("no-branch", web.path, "20.0"),
        entry("unset", web.path, "$HOME"),
        entry("../outside", web.path, "19.0"),
        entry("no-remote", web.path, "19.0").replace("oca:", "other:"),
        `${entry("web", web.path, "19.0")}  shell_command_after: touch ${marker}\n`,
      ].join(""),
    );
    const { fetch } = gitCaches();
    const first = await fetch(repo.path);
    const failures = [
      /gone is left out.*cannot read the repository \/nowhere\/gone.git/,
      /no-branch is left out.*has no branch, tag or ref "20.0"/,
      /unset is left out.*\$HOME has no value/,
      /no-remote is left out.*not under `remotes`/,
    ].map((pattern) => expect.stringMatching(pattern));
    expect(first.warnings).toEqual([
      expect.stringContaining('changes to it are not applied: "oca refs/pull/1/head".'),
      expect.stringContaining('"../outside" is left out'),
      expect.stringContaining(`shell_command_after is never run, so web lacks what "touch ${marker}"`),
      ...failures,
    ]);
    expect(Object.keys(first.files).slice(1)).toEqual([`${SRC}/repos.yaml`, `${SRC}/web/widget/code.txt`]);
    expect(existsSync(marker)).toBe(false);
    expect((await fetch(repo.path, first)).warnings).toEqual(failures);
  });

  test("go where a linked source folder leads", async () => {
    const repo = Repo.create({ "src/repos.yaml": entry("web", upstream().path, "19.0"), "odoo/custom/.keep": "" });
    symlinkSync("../../src", join(repo.path, SRC));
    repo.commit({});
    expect((await gitCaches().fetch(repo.path)).files).toMatchObject({
      [SRC]: "../../src",
      "src/web/widget/code.txt": LINES,
    });
  });

  test("may be on this machine only if the project is", async () => {
    const { fetch, serve } = gitCaches();
    const repo = project(entry("web", upstream().path, "19.0"));
    expect((await fetch(repo.path)).files).toHaveProperty([`${SRC}/web/widget/code.txt`]);
    const remote = await fetch((await serve(repo)).url);
    expect(remote.files).not.toHaveProperty([`${SRC}/web/widget/code.txt`]);
    expect(remote.warnings).toEqual([expect.stringContaining("may not name a path on this machine")]);
  });
});
