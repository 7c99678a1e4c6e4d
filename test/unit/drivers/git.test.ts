import { mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { parseRemote, submoduleRemote } from "../../../server/drivers/git/address.ts";
import { mergeTrees } from "../../../server/drivers/git/merge.ts";
import { ObjectStore } from "../../../server/drivers/git/object-store.ts";
import { WorkTree } from "../../../server/drivers/git/work-tree.ts";
import { type Changes, Repo, scratchFolder } from "../../support/repo.ts";

describe("an address", () => {
  test("loses its login", () => {
    expect(parseRemote("https://me:p%40ss@git.example/a.git")).toEqual({ url: "https://git.example/a.git", local: false, login: { username: "me", password: "p@ss" } });
    expect(parseRemote("https://token@git.example/a.git").login?.password).toBe("token");
    expect(parseRemote("git@git.example:a/b.git")).toEqual({ url: "git@git.example:a/b.git", local: false });
  });

  test.each(["--upload-pack=id", "ext::sh -c id", "ssh://-oProxyCommand=id/a", "host:-x", "relative/path", "https://git.example/a?token=hunter2", "me:hunter2@host:a"])(
    "such as %s is refused without being quoted",
    (text) => expect(() => parseRemote(text)).toThrow(/^That is not a repository address(?!.*hunter2)/),
  );

  test("of a submodule may be relative", () => {
    expect(submoduleRemote("https://git.example/a/b.git", "../c.git").url).toBe("https://git.example/a/c.git");
    expect(submoduleRemote("git@git.example:a/b.git", "../../d/c.git").url).toBe("git@git.example:d/c.git");
  });
});

async function workspace() {
  const root = scratchFolder();
  const store = await ObjectStore.open(join(root, "store"));
  const folder = new Repo(join(root, "files"));
  const files = new WorkTree(store, folder.path, join(root, "index"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const treeWith = async (from: string | undefined, changes: Changes) => {
    if (from) await files.write(from);
    folder.write(changes);
    return files.capture();
  };
  return { root, store, folder, files, treeWith };
}

describe("a work tree", () => {
  test("keeps bytes as they are, and reads a nested repository as plain files", async () => {
    const { store, folder, treeWith } = await workspace();
    folder.write({ ".gitattributes": "* text=auto eol=lf", "inner/a.txt": "one\r\n", "inner/__pycache__/a.pyc": "x" });
    new Repo(join(folder.path, "inner")).git("init");
    const tree = store.tree(await treeWith(undefined, {}));
    expect((await tree.list("inner")).map(({ name }) => name)).toEqual(["a.txt"]);
    expect(String(await tree.read("inner/a.txt"))).toBe("one\r\n");
  });

  test("neither reads nor writes through a folder that became a symlink", async () => {
    const { root, store, folder, files, treeWith } = await workspace();
    const before = await treeWith(undefined, { "module/a.txt": "one" });
    mkdirSync(join(root, "outside"));
    folder.write({ module: null });
    symlinkSync(join(root, "outside"), join(folder.path, "module"));
    expect(await store.tree(await files.capture()).list("")).toMatchObject([{ name: "module", kind: "symlink" }]);
    await files.write(before);
    expect([readdirSync(join(root, "outside")), folder.read("module/a.txt")]).toEqual([[], "one"]);
  });
});

test("a merge joins edits in one file, and names each kind of conflict", async () => {
  const { store, treeWith } = await workspace();
  const base = await treeWith(undefined, { "é.txt": "1\n2\n3\n4\n5\n", "gone.txt": "x" });
  const ours = await treeWith(base, { "é.txt": ["1", "one"], "gone.txt": "edited", both: "ours" });
  const merge = async (changes: Changes) => mergeTrees(store, { base, ours, theirs: await treeWith(base, changes) });

  const { tree } = await merge({ "é.txt": ["5", "five"] });
  expect(String(await store.tree(tree).read("é.txt"))).toBe("one\n2\n3\n4\nfive\n");
  expect(await merge({ "é.txt": ["1", "uno"], "gone.txt": null, both: "theirs" })).toEqual({ conflicts: ["both", "gone.txt", "é.txt"] });
  expect(await merge({ "both/inner.txt": "a folder" })).toHaveProperty("conflicts");
});
