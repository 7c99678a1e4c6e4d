import { execFileSync } from "node:child_process";
import { createWriteStream, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { expect, test } from "vitest";
import { ZipFile } from "yazl";
import { NO_CODE } from "../../../server/core/code/code-version.ts";
import { ExtraRepos } from "../../../server/core/code/extra-addons/extra-repos.ts";
import { type PinRequest, PinResolver } from "../../../server/core/code/extra-addons/pin-resolver.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { memoryCollection } from "../../support/memory-collection.ts";
import { manifest, Repo, scratchFolder } from "../../support/repo.ts";
import { filesOf, gitCaches } from "../../support/sources.ts";

type Files = Record<string, string>;

const ADDONS: Files = {
  "ledger/__manifest__.py": manifest("Ledger"),
  "ledger/__init__.py": "",
  'ledger/static/src/a/b/c/d/e/f/g/h/é "x".js': "deep",
};
const under = (top: string, files: Files): Files =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [top + path, text]));

function folder(files: Files): string {
  const place = new Repo(scratchFolder());
  place.write(files);
  return place.path;
}

function tarball(files: Files): string {
  const path = join(scratchFolder(), "download.tar.gz");
  execFileSync("tar", ["-czf", path, "-C", folder(files), "."]);
  return path;
}

async function zip(files: Files): Promise<string> {
  const [path, archive] = [join(scratchFolder(), "download.zip"), new ZipFile()];
  for (const [name, text] of Object.entries({ ...files, "__MACOSX/._litter": "" }))
    archive.addBuffer(Buffer.from(text), name);
  archive.end();
  await pipeline(archive.outputStream, createWriteStream(path));
  return path;
}

function team() {
  const { gitCache, fetch, serve } = gitCaches();
  const repos = new ExtraRepos(memoryCollection(), gitCache, async () => []);
  const pin = async (requests: PinRequest[] = [{ name: "paid" }], code = NO_CODE) => {
    const job = new Job();
    const [found] = await new PinResolver(repos, gitCache).resolve(code, [], requests, job);
    const files = await filesOf(await gitCache.tree(found.code));
    return { commit: found.code.commit as string, files, warnings: [...job.warnings] };
  };
  return { repos, gitCache, fetch, serve, pin, add: (path: string) => repos.add("paid", path, new Job()) };
}

test.each([
  [
    "beside the framework",
    under("odoo-19.0.20260101/", { "setup.py": "", "odoo/api.py": "", ...under("odoo/addons/", ADDONS) }),
  ],
  ["in the top folder", under("paid-19.0/", ADDONS)],
  ["with no top folder", ADDONS],
])("addons %s are one commit, from a folder, a .tar.gz or a .zip", async (_layout, files) => {
  const { add, pin } = team();
  const commits = new Set<string>();
  for (const pack of [folder, tarball, zip]) {
    expect(await add(await pack(files))).toMatchObject({ imported: true, branches: [] });
    const pinned = await pin();
    expect(pinned.files).toEqual(ADDONS);
    commits.add(pinned.commit);
  }
  expect(commits.size).toBe(1);
});

test("a folder is read again, and what was read outlasts the folder and a clean-up", async () => {
  const { add, pin, repos, gitCache } = team();
  const path = folder(ADDONS);
  await add(path);
  const first = await pin();
  writeFileSync(join(path, "ledger/__init__.py"), "changed");
  symlinkSync("/etc/hostname", join(path, "ledger/link"));
  await repos.update("paid", new Job());
  rmSync(path, { recursive: true });

  expect(await pin()).toMatchObject({
    files: { "ledger/__init__.py": "changed", "ledger/link": "/etc/hostname" },
    warnings: [expect.stringMatching(/^"paid" is used as it was last read. There is no file or folder/)],
  });
  expect(await pin([{ name: "paid", branch: "imported", commit: first.commit.slice(0, 8) }])).toEqual(first);
  await expect(repos.update("paid", new Job())).rejects.toThrow("There is no file or folder");
  const used = async () => (await gitCache.caches()).filter((cache) => cache.used);
  expect(await used()).toHaveLength(1);
  await repos.delete("paid");
  expect(await used()).toEqual([]);
});

test("branchyard.toml may use the name without a branch, but never name the path", async () => {
  const { add, pin, fetch, serve } = team();
  const path = folder(ADDONS);
  await add(path);
  const project = Repo.create({ "branchyard.toml": '[[extra_addons]]\nname = "paid"\n' });
  const { url } = await serve(project);
  expect((await pin([], (await fetch(url)).code)).files).toEqual(ADDONS);

  project.commit({ "branchyard.toml": `[[extra_addons]]\nname = "paid"\nbranch = "main"\nrepo_url = "${path}"\n` });
  await expect(pin([], (await fetch(url)).code)).rejects.toThrow("names a path on this machine");
  await expect(pin([], (await fetch(project.path)).code)).rejects.toThrow("Git cannot read the repository");
});

test("a Git repository stays one, and needs a branch", async () => {
  const { add, pin } = team();
  expect(await add(Repo.create(ADDONS).path)).toMatchObject({ branches: ["main"] });
  await expect(pin()).rejects.toThrow('"paid" needs a branch');
  await expect(add(folder(ADDONS))).rejects.toThrow("already names");
});

test("what holds no addons, or is damaged, is refused with the cause", async () => {
  const { add, repos } = team();
  const edited = (path: string, edit: (bytes: Buffer) => Buffer | string): string => {
    writeFileSync(path, edit(readFileSync(path)));
    return path;
  };
  await expect(add(folder({ "notes.txt": "" }))).rejects.toThrow("holds no Odoo module");
  await expect(add(edited(tarball(ADDONS), () => "<html>Sign in"))).rejects.toThrow("is no .zip, .tar or .tar.gz");
  await expect(add(edited(tarball(ADDONS), (bytes) => bytes.subarray(0, -30)))).rejects.toThrow("truncated or corrupt");
  await expect(add(edited(await zip(ADDONS), (bytes) => bytes.fill(0, 70, 80)))).rejects.toThrow(
    "truncated or corrupt",
  );
  expect(await repos.list()).toEqual([]);
});
