import { execSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { localFolderCheckout } from "../../../server/core/code/checkout.ts";
import { NO_CODE } from "../../../server/core/code/code-version.ts";
import { unreadablePaths } from "../../../server/core/code/local-permissions.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { type Changes, manifest, Repo, scratchFolder } from "../../support/repo.ts";
import { filesOf, gitCaches } from "../../support/sources.ts";

const modulesAt = (...paths: string[]): Changes =>
  Object.fromEntries(paths.map((path) => [`${path}/__manifest__.py`, manifest("Module")]));

/** Each `read` is that of one more pull. */
async function developer(files: Changes) {
  const repo = Repo.create(files);
  chmodSync(repo.path, 0o755);
  const store = await gitCaches().gitCache.store(repo.path);
  const checkout = localFolderCheckout(store, { directory: repo.path, index: join(scratchFolder(), "index") });
  let code = NO_CODE;
  const read = async () => {
    const job = new Job();
    code = await checkout.read(code, job);
    return { code, files: await filesOf(store.tree(code.tree)), warnings: [...job.warnings] };
  };
  return { repo, read };
}

test("modules that Git ignores are read, and nothing else that it ignores", async () => {
  const { repo, read } = await developer({ ".gitignore": "/*/\n!/shop/\n.env", ...modulesAt("shop") });
  repo.write({
    ...modulesAt("external/wéb/widget", "own", "build/lib/shop", "env/src/a", "node_modules/a", "data/filestore/db/a"),
    ...modulesAt("src/odoo/addons/sale"),
    "src/odoo/odoo/release.py": "",
    "env/pyvenv.cfg": "",
    "external/wéb/requirements.txt": "six",
    "external/wéb/widget/__pycache__/a.pyc": "",
    "external/notes.txt": "",
    ".env": "SECRET=1",
  });
  new Repo(join(repo.path, "external/wéb")).git("init");
  expect(Object.keys((await read()).files)).toEqual([
    ".gitignore",
    "external/wéb/requirements.txt",
    "external/wéb/widget/__manifest__.py",
    "own/__manifest__.py",
    "shop/__manifest__.py",
  ]);

  repo.write({ "external/wéb/widget/new.py": "new", "external/wéb/widget/__manifest__.py": "{}", own: null });
  const { files, code } = await read();
  expect(code.ignoredModules).toEqual(["widget"]);
  expect(files).toMatchObject({ "external/wéb/widget/new.py": "new", "external/wéb/widget/__manifest__.py": "{}" });
  expect(files).not.toHaveProperty(["own/__manifest__.py"]);
});

test("a doodba project's aggregated folders are used as they are, and missing ones are named", async () => {
  const { repo, read } = await developer({
    ".gitignore": "/odoo/custom/src/*/",
    "odoo/custom/src/addons.yaml": "web: [widget]\nserver-tools: [auditlog]",
  });
  repo.write(modulesAt("odoo/custom/src/web/widget"));
  const { files, warnings } = await read();
  expect(files).toHaveProperty(["odoo/custom/src/web/widget/__manifest__.py"]);
  expect(warnings).toEqual([expect.stringContaining("repositories: server-tools. Run `invoke git-aggregate`")]);
});

test.runIf(process.platform === "linux").each([
  ["addons", 0o700],
  ["addons/new", 0o700],
  ["addons/new/__manifest__.py", 0o600],
])("a new module is refused while only its owner may read %s, with a command that helps", async (path, mode) => {
  const { repo, read } = await developer({ ...modulesAt("shop"), "shop/.env": "" });
  chmodSync(join(repo.path, "shop/.env"), 0o600);
  expect((await read()).warnings).toEqual([]);
  repo.write(modulesAt("addons/new"));
  chmodSync(join(repo.path, path), mode);
  expect(await unreadablePaths(repo.path)).toEqual([path]);
  const message = await read().catch((error) => error.message);
  expect(message).toContain(`who may not read ${path}. Run`);

  execSync(message.split("`")[1]);
  expect((await read()).warnings).toEqual([]);
  chmodSync(join(repo.path, path), mode);
  expect((await read()).warnings).toEqual([message]);
});
