// Projects as people lay them out.
import { describe, expect, test } from "vitest";
import { readDependencies } from "../../../server/core/host/images/dependencies.ts";
import { seriesInManifests } from "../../../server/smart-pull/project/odoo-series.ts";
import { readProject } from "../../../server/smart-pull/project/project.ts";
import { readProjectSettings } from "../../../server/smart-pull/project/project-settings.ts";
import { type Files, memoryTree } from "../../support/memory-tree.ts";

const modules = (...paths: string[]): Files =>
  Object.fromEntries(paths.map((path) => [`${path}/__manifest__.py`.replace(/^\//, ""), "{}"]));

async function read(files: Files, context = {}) {
  const project = await readProject(memoryTree(files), { series: "19.0", ...context });
  return {
    ...project,
    served: project.modules.map(({ name, path, linked }) => (linked ? `${name} -> ${path}` : path)),
    installs: project.dependencyFiles.map(({ path, optional }) => path + (optional ? "?" : "")),
    unused: await project.unusedFiles(),
  };
}

describe("layouts", () => {
  test("Odoo.sh: requirements beside modules are installed, and the root's go last", async () => {
    const project = await read({
      ...modules("own", "OCA/web/web_x", "OCA/deep/er/tool"),
      ".gitmodules": '[submodule "web"]\n\tpath = OCA/web\n',
      "requirements.txt": "a",
      "own/requirements.txt": "b",
      "OCA/web/Requirements.TXT": "c",
      "OCA/web/test-requirements.txt": "not ours",
      "OCA/deep/requirements.txt": "d",
      "docs/requirements.txt": "sphinx",
    });
    expect(project.installs).toEqual([
      "OCA/deep/requirements.txt?",
      "OCA/web/Requirements.TXT?",
      "own/requirements.txt?",
      "requirements.txt",
    ]);
    expect([project.notes, project.unused]).toEqual([[], []]);
  });

  test("doodba: only what addons.yaml lists, private first, with pip.txt and apt.txt", async () => {
    const src = "odoo/custom/src";
    const project = await read({
      ...modules(
        `${src}/private/own`,
        `${src}/private/web_b`,
        `${src}/web/web_a`,
        `${src}/web/web_b`,
        `${src}/web/other`,
        `${src}/tools/t1`,
      ),
      [`${src}/addons.yaml`]: "web:\n  - web_[a-b]\ntools: ['*']\n",
      ".copier-answers.yml": "odoo_version: 17.0\n",
      "odoo/Dockerfile": "FROM ghcr.io/tecnativa/doodba:17.0-onbuild-odoo\n",
      "odoo/custom/dependencies/pip.txt": "a",
      "odoo/custom/dependencies/050-pip-extra.txt": "c",
      "odoo/custom/dependencies/apt.txt": "b1",
      "odoo/custom/dependencies/npm.txt": "# Nothing\n",
      "odoo/custom/conf.d/limits.conf": "[options]\nlimit_time_cpu = 1",
    });
    expect(project.served).toEqual([
      `${src}/private/own`,
      `${src}/private/web_b`,
      `web_a -> ${src}/web/web_a`,
      `${src}/tools/t1`,
    ]);
    expect(project.installs).toEqual(
      ["apt.txt?", "pip.txt?", "050-pip-extra.txt?"].map((name) => `odoo/custom/dependencies/${name}`),
    );
    expect(project.declaredSeries).toBe("17.0");
    expect(project.modules.filter(({ offered }) => offered).map(({ name }) => name)).toEqual(["web_a", "t1"]);
    expect(project.unused).toEqual([expect.stringContaining('odoo_conf = "odoo/custom/conf.d/limits.conf"')]);
  });

  test("doodba: a list that cannot be read is named, and everything is served", async () => {
    const project = await read({ ...modules("odoo/custom/src/web/a"), "odoo/custom/src/addons.yaml": "web: [" });
    expect([project.served, project.notes]).toEqual([
      ["odoo/custom/src/web/a"],
      [expect.stringContaining("addons.yaml:1")],
    ]);
  });

  test("camptocamp: the Dockerfile orders the folders, and Odoo's own requirements are left out", async () => {
    const project = await read({
      ...modules("odoo/local-src/fix", "odoo/external-src/web/fix", "odoo/src/addons/sale"),
      "odoo/Dockerfile":
        'FROM camptocamp/odoo-project:16.0-4.5.1\nENV ADDONS_PATH="/odoo/external-src/web, \\\n  /odoo/local-src"\n',
      "odoo/requirements.txt": "a",
      "odoo/src/odoo-bin": "",
      "odoo/src/requirements.txt": "lxml==1",
    });
    expect(project.served[0]).toBe("odoo/external-src/web/fix");
    expect([project.installs, project.declaredSeries]).toEqual([["odoo/requirements.txt?"], "16.0"]);
    expect(project.unused).toEqual([expect.stringMatching(/^Not used: odoo\/Dockerfile\. .*image = /)]);
  });

  test("OCA: the links under setup/ are no second copies, and its other files are named", async () => {
    const project = await read({
      ...modules("web_a"),
      "setup/web_a/odoo/addons/web_a": { symlink: "../../../../web_a" },
      "requirements.txt": "-r base-requirements.txt",
      "base-requirements.txt": "a",
      "test-requirements.txt": "b",
      "oca_dependencies.txt": "server-tools",
    });
    expect([project.served, project.notes]).toEqual([["web_a"], []]);
    expect(project.unused).toEqual([
      'Not used: test-requirements.txt. To use more files, write in branchyard.toml: requirements = ["test-requirements.txt", "requirements.txt"]',
      expect.stringMatching(/^Not used: oca_dependencies\.txt\. .*\[\[extra_addons]]/),
    ]);
  });

  test("Compose: its mounts say which folder a path means, and its image the version", async () => {
    const project = await read({
      ...modules("a/mine", "b/mine"),
      "docker-compose.yml":
        "services:\n  db: {image: postgres:15}\n  web:\n    image: odoo:17\n    volumes:\n      - ./a:/mnt/old\n      - {type: bind, source: ./b/, target: /mnt/new}\n      - data:/var/lib/odoo",
      "config/odoo.conf": "[options]\naddons_path = /mnt/new,/mnt/old",
    });
    expect([project.served, project.declaredSeries, project.odooConf]).toEqual([["b/mine"], "17.0", undefined]);
    expect(project.unused).toEqual([
      'Not used: config/odoo.conf. To use one, write in branchyard.toml: odoo_conf = "config/odoo.conf"',
    ]);
  });

  test("Compose: variables come from .env or their defaults", async () => {
    const project = await read({
      ...modules("a/mine", "b/mine"),
      ".env": "VERSION=16.0\r\n",
      "compose.yml": `services:\n  web:\n    image: odoo:$VERSION\n    volumes: ["\${ADDONS:-./b}:/mnt/new"]`,
      "odoo.conf": "[options]\naddons_path = /mnt/new",
    });
    expect([project.served, project.declaredSeries]).toEqual([["b/mine"], "16.0"]);
  });

  test.each([
    [`ARG V=17.0\nFROM node:20 AS assets\nFROM odoo:\${V}`, "17.0"],
    ["FROM ghcr.io/camptocamp/docker-odoo-project:17.0-5.0.8", "17.0"],
    ["FROM acme/odoo-18.0:latest", "18.0"],
    ["FROM acme/odoo:latest", undefined],
  ])("a Dockerfile with %j is for Odoo %s", async (Dockerfile, series) => {
    expect((await read({ Dockerfile })).declaredSeries).toBe(series);
  });

  test.each([
    ["pyproject.toml", '[project]\ndependencies = [\n  "odoo-addon-web-responsive",\n]', "requirements.txt"],
    ["pyproject.toml", "[tool.ruff]\nline-length = 100", undefined],
    ["requirements.in", "phonenumbers\n", "requirements.txt"],
    ["repos.yml", "./web: {}", "[[extra_addons]]"],
    [".branchyard.toml", "demo = true", "at the repository's root"],
    ["custom/branchyard.toml", "demo = true", "at the repository's root"],
    ["branchyard.toml", "demo = true", undefined],
    ["odoo/custom/build.d/10-fonts", "#!/bin/sh\nfc-cache", "image ="],
  ])("%s with %j is named with: %s", async (path, text, advice) => {
    const { unused } = await read({ [path]: text });
    expect(unused).toEqual(advice ? [expect.stringContaining(`Not used: ${path}.`)] : []);
    expect(unused.join()).toContain(advice ?? "");
  });

  test("Compose: a file that cannot be read is named with its line", async () => {
    const { served, notes } = await read({ ...modules("a/mine"), "compose.yml": "services:\n\tweb: {}" });
    expect([served, notes]).toEqual([["a/mine"], [expect.stringContaining("compose.yml:2")]]);
  });

  test.each([
    ["https://example.com/acme/shop-extras.git", {}, "shop_extras"],
    ["git@example.com:shop.git", {}, "shop"],
    ["/home/me/copy/", { "branchyard.toml": 'module_name = "shop"' }, "shop"],
  ])("a single module at %s", async (origin, files, name) => {
    expect((await read({ ...modules("", "deps/other"), ...files }, { origin })).served).toEqual([
      `${name} -> `,
      "deps/other",
    ]);
  });
});

describe("which copy is served", () => {
  const twice = modules("archive/mine", "archive/old", "src/custom/mine");
  const conf = (path: string) => `[options]\naddons_path = ${path}`;

  test.each([
    [
      "a path that ends in the folder",
      { "odoo.conf": conf("/usr/lib/python3/dist-packages/odoo/addons,/srv/src/custom/") },
    ],
    ["a path that shares its last part", { "odoo.conf": conf("/opt/custom,\n  /opt/archive") }],
    ["Windows paths, a BOM and CRLF", { "Odoo.conf": `\uFEFF${conf("C:\\odoo\\custom").replace("\n", "\r\n")}` }],
    ["a file that is not otherwise used", { "deploy/odoo-prod.conf": conf("/mnt/extra-addons/src/custom") }],
  ])("follows addons_path with %s, and warns with both paths", async (_name, files) => {
    const { served, notes } = await read({ ...twice, ...files });
    expect(served).toEqual(["src/custom/mine", "archive/old"]);
    expect(notes).toEqual([expect.stringContaining("`mine` is in src/custom/mine and in archive/mine")]);
  });

  test("is the shallowest where nothing says", async () => {
    expect((await read(twice)).served).toEqual(["archive/mine", "archive/old"]);
  });

  test("is only from the folders that branchyard.toml lists", async () => {
    const { served, notes } = await read({ ...twice, "branchyard.toml": 'addons_path = ["./src/custom/", "typo"]' });
    expect([served, notes]).toEqual([
      ["src/custom/mine"],
      [expect.stringContaining("lists typo, which holds no module")],
    ]);
  });

  test("a link under another name is one module, and its neighbours stay", async () => {
    const { served, notes } = await read({
      ...modules("vendor/shop_v2", "vendor/tax"),
      shop: { symlink: "vendor/shop_v2" },
    });
    expect([served, notes]).toEqual([["shop", "tax -> vendor/tax"], []]);
  });

  test("a folder whose name Odoo 19 refuses is hidden from it, and not from 18", async () => {
    const files = modules("shop", "shop copy");
    expect(await read(files)).toMatchObject({
      served: ["shop -> shop"],
      notes: [expect.stringContaining("shop copy")],
    });
    expect((await read(files, { series: "18.0" })).served).toEqual(["shop", "shop copy"]);
  });

  test("a folder with a comma is reached through links", async () => {
    expect((await read(modules("a,b/shop"))).served).toEqual(["shop -> a,b/shop"]);
  });
});

describe("branchyard.toml", () => {
  const dependencies = async (files: Files) => {
    const tree = memoryTree(files);
    return readDependencies([{ pathPrefix: "", tree, ...(await readProject(tree)) }]);
  };

  test("replaces the files that would be found", async () => {
    const project = await read({
      ...modules("a/x"),
      "a/requirements.txt": "a",
      "odoo.conf": "[options]",
      "branchyard.toml": 'requirements = "ci/Pins.txt"\napt_packages = []\nodoo_conf = "config/dev.conf"',
    });
    expect([project.installs, project.odooConf]).toEqual([["ci/Pins.txt"], "config/dev.conf"]);
  });

  test("a file that it names must exist, and one that was only found may be broken", async () => {
    await expect(dependencies({ "branchyard.toml": 'requirements = ["gone.txt"]' })).rejects.toThrow("names gone.txt");
    const { sources, notes } = await dependencies({ ...modules("a/x"), "a/requirements.txt": "-r gone.txt" });
    expect([sources, notes]).toEqual([
      [],
      [expect.stringMatching(/^Left out a\/requirements\.txt\. .*:1: a\/gone\.txt/)],
    ]);
  });

  test("a requirement from Git brings Git", async () => {
    const { sources } = await dependencies({ "requirements.txt": "lib @ git+https://example.com/lib.git" });
    expect(sources.map(({ items }) => items[0])).toEqual(["git", "lib @ git+https://example.com/lib.git"]);
  });

  test.each([
    ['addons_path = ["../up"]', "expected a path inside the repository"],
    ['odoo_conf = "/etc/odoo/odoo.conf"', "expected a path inside the repository"],
    ['modules = ["sale,crm"]', "expected a module's name"],
    ["addons_paths = []", "Did you mean addons_path?"],
  ])("refuses %s", async (text, message) => {
    await expect(readProjectSettings(memoryTree({ "branchyard.toml": text }))).rejects.toThrow(message);
  });
});

test.each([
  [["17.0.1.0.0", "1.0", "0.1"], "17.0"],
  [["16.0.1", "16.0", "17.0.1.0.0"], "16.0"],
  [["17.0.1.0", "18.0.1.0"], "18.0"],
  [["17.0.1.0", "16.0.1.0 off", "16.0.1.0 off"], "17.0"],
  [["1.0", "10.0.1.0.0", "17.01"], undefined],
])("manifests with %j are for Odoo %s", async (versions, series) => {
  const manifest = (text: string) =>
    `{"version": "${text.split(" ")[0]}", "installable": ${text.includes("off") ? "False" : "True"}}`;
  const tree = memoryTree(Object.fromEntries(versions.map((text, at) => [`m${at}/__manifest__.py`, manifest(text)])));
  expect((await seriesInManifests(tree, await readProject(tree)))?.series).toBe(series);
});
