import { describe, expect, test } from "vitest";
import { classify } from "../../../server/smart-pull/classify.ts";
import type { Tree } from "../../../server/support/tree.ts";
import { memoryTree } from "../../support/memory-tree.ts";
import { applyEdits, BASE_FILES, type Edit } from "../../support/smart-pull-cases.ts";
import {
  BOOK,
  CONSTANTS,
  findingsFor,
  inManifest,
  MANIFEST,
  move,
  outcomeOf,
  remove,
  replace,
  testScenarios,
  UPGRADE,
  write,
} from "./scenario.ts";

const SHOP_FOLDER = "addons/retail/library_shop";
const link = (path: string, target: string): Edit => write(path, { symlink: target });

describe("manifests", () => {
  const notInstallable = inManifest('"installable": False');
  testScenarios([
    ["made installable", "install library", [replace(MANIFEST, "False", "True")], [notInstallable]],
    ["no longer installable", "restart, warns", [notInstallable]],
    ["a field in a module that is not installable", "none", [replace(BOOK, "Integer", "Float")], [notInstallable]],
    ["summary", "none", [replace(MANIFEST, "Books and", "Only")]],
    ["an empty list added", "none", [inManifest('"demo": [], "qweb": []')]],
    ["depends reordered", "restart", [replace(MANIFEST, '"base", "web"', '"web", "base"')]],
    ["a data file misspelled", `${UPGRADE}, warns`, [replace(MANIFEST, "views/templates", "views/Templates")]],
    [
      "__openerp__.py",
      UPGRADE,
      [replace("library/__openerp__.py", "1.0.0", "1.0.1")],
      [move(MANIFEST, "library/__openerp__.py")],
    ],
    [
      "__openerp__.py renamed",
      "restart",
      [move("library/__openerp__.py", MANIFEST)],
      [move(MANIFEST, "library/__openerp__.py")],
    ],
  ]);
});

describe("migrations", () => {
  const script = (version: string): Edit =>
    write(`library/migrations/${version}/post-fix.py`, "def migrate(cr, version): pass\n");
  const bump = replace(MANIFEST, "19.0.1.0.0", "19.0.1.10.0");
  testScenarios([
    ["with a version bump", UPGRADE, [script("19.0.1.9.0"), bump]],
    ["named without the series", UPGRADE, [script("1.10.0"), bump]],
    ["for every version", UPGRADE, [script("0.0.0"), bump]],
    ["without a version bump", "none, warns", [script("19.0.1.1.0")]],
    ["beyond the new version", `${UPGRADE}, warns`, [script("19.0.2.0.0"), bump]],
  ]);
});

describe("places", () => {
  const linked = [move("library", "vendor/oca/library"), link("library", "vendor/oca/library")];
  const copies = [
    write("v1/tool/__manifest__.py", "{'version': '1'}"),
    write("v2/tool/__manifest__.py", "{'version': '2'}"),
    link("tool", "v1/tool"),
  ];
  const sharedFile = [move(CONSTANTS, "common/constants.py"), link(CONSTANTS, "../../common/constants.py")];
  testScenarios([
    ["a module deleted", "restart, warns", [remove(SHOP_FOLDER)]],
    ["a module renamed", "install shop, warns", [move(SHOP_FOLDER, "shop")]],
    [
      "a module moved and changed",
      "upgrade library_shop",
      [move(SHOP_FOLDER, "library_shop"), replace("library_shop/models.py", "Float", "Integer")],
    ],
    ["a field in a symlinked module", UPGRADE, [replace(`vendor/oca/${BOOK}`, "Integer", "Float")], linked],
    ["a module's symlink pointed at another copy", "upgrade tool", [link("tool", "v2/tool")], copies],
    ["a file that a module links to", UPGRADE, [replace("common/constants.py", "Hardcover", "Hard")], sharedFile],
    ["a file replaced by a link to the same content", "none", sharedFile],
    ["a link that loops", "none", [link("library/doc", ".")]],
    ["a copy that another of its name hides", "none", [write("old/library/__manifest__.py", "{}")]],
    ["a module's first static file", "restart", [write(`${SHOP_FOLDER}/static/a.png`, "png")]],
    ["a module's README", "none", [write("library/README.rst", "Books")]],
  ]);

  test("a deleted module is marked as removed", async () => {
    expect((await findingsFor([remove(SHOP_FOLDER)])).every(({ removed }) => removed)).toBe(true);
  });

  test("everything is new after the empty tree, and nothing after the same tree", async () => {
    const tree = memoryTree(BASE_FILES);
    expect(outcomeOf(await classify(memoryTree({}), tree))).toBe("install library library_shop");
    expect(await classify(tree, tree)).toEqual([]);
  });
});

describe("the environment's own files", () => {
  const requirements = write("requirements.txt", "-r deps/base.txt\n./vendor/tool\nlibrary\n");
  testScenarios([
    ["odoo.conf", "restart", [write(".oduflow/odoo.conf", "[options]")]],
    ["apt_packages.txt in capitals", "restart", [write("APT_PACKAGES.TXT", "git")]],
    ["requirements.txt removed", "restart", [remove("requirements.txt")], [requirements]],
    ["a list that requirements.txt includes", "restart", [write("deps/base.txt", "six")], [requirements]],
    ["a package that it points to", "restart", [write("vendor/tool/setup.py", "")], [requirements]],
    ["a folder named like a package", "none", [write("library/README.md", "")], [requirements]],
    ["a file that another takes precedence over", "none", [write("odoo.conf", "")], [write(".oduflow/odoo.conf", "")]],
  ]);
});

test("an edit to a method reads no file of another module", async () => {
  const after = memoryTree(applyEdits(BASE_FILES, [replace(BOOK, "> 500", "> 400")]));
  const read: string[] = [];
  const watched = (tree: Tree): Tree => ({
    list: tree.list,
    read: (path) => {
      read.push(path);
      return tree.read(path);
    },
  });
  await classify(watched(memoryTree(BASE_FILES)), watched(after));
  expect(read.filter((path) => !path.startsWith("library/"))).toEqual([]);
});
