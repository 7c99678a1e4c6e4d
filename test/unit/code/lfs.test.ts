import { createHash } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lfsFile } from "../../support/git-server.ts";
import { type Changes, Repo } from "../../support/repo.ts";
import { gitCaches } from "../../support/sources.ts";

function withLfs(files: Changes): Repo {
  const repo = Repo.create({}).trackWithLfs("*.bin");
  repo.commit(files);
  return repo;
}

const stored = (repo: Repo, content: string) => lfsFile(repo, createHash("sha256").update(content).digest("hex"));

describe.each(["over HTTP", "on this machine"])("Git LFS files of a repository %s", (where) => {
  const open = () => {
    const caches = gitCaches();
    return {
      ...caches,
      urlOf: async (repo: Repo) => (where === "over HTTP" ? (await caches.serve(repo)).url : repo.path),
    };
  };

  test("are served, from submodules and doodba's repositories too", async () => {
    const { fetch, urlOf } = open();
    const [vendor, web] = [withLfs({ "font.bin": "font" }), withLfs({ "icon.bin": "icon" })];
    const repo = withLfs({
      "shop/é logo.bin": "logo",
      "shop/same.bin": "logo",
      "odoo/custom/src/repos.yaml": `web: { remotes: { o: "${await urlOf(web)}" }, merges: [o main] }`,
    });
    repo.link("vendor", vendor, await urlOf(vendor));
    expect(repo.git("show", "HEAD:shop/same.bin")).toContain("oid sha256:");
    const { files, warnings } = await fetch(await urlOf(repo));
    expect(warnings).toEqual([]);
    expect(files).toMatchObject({
      "shop/é logo.bin": "logo",
      "shop/same.bin": "logo",
      "vendor/font.bin": "font",
      "odoo/custom/src/web/icon.bin": "icon",
    });
  });

  test("that are lost or damaged are named, and come with a later pull", async () => {
    const { fetch, urlOf } = open();
    const repo = withLfs({ "fine.bin": "fine", "lost.bin": "lost", "wrong.bin": "right" });
    const url = await urlOf(repo);
    rmSync(stored(repo, "lost"));
    writeFileSync(stored(repo, "right"), "wrong");
    const { files, warnings } = await fetch(url);
    expect(warnings).toEqual([expect.stringContaining("served as pointers: lost.bin, wrong.bin. ")]);
    expect(warnings[0]).not.toContain("hunter2");
    expect(files).toMatchObject({ "fine.bin": "fine", "wrong.bin": expect.stringContaining("oid sha256:") });

    for (const content of ["lost", "right"]) writeFileSync(stored(repo, content), content);
    expect(await fetch(url)).toMatchObject({ warnings: [], files: { "lost.bin": "lost", "wrong.bin": "right" } });
  });
});

test("a Git LFS file is downloaded once, from the server that .lfsconfig names", async () => {
  const { fetch, serve } = gitCaches(false);
  const repo = withLfs({ "a.bin": "a" });
  const [origin, files] = [await serve(repo), await serve(repo)];
  repo.commit({ ".lfsconfig": `[lfs]\nurl = ${files.url}/info/lfs\n` });
  await fetch(origin.url);
  repo.commit({ "b.bin": "b" });
  await fetch(origin.url);
  expect((await fetch(origin.url)).files).toMatchObject({ "a.bin": "a", "b.bin": "b" });
  expect(files.requests).toEqual(["lfs batch", "lfs file", "lfs batch", "lfs file"]);
  expect(origin.requests).not.toContain("lfs batch");
});
