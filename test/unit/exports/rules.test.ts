import { describe, expect, test } from "vitest";
import { exportedConf } from "../../../server/core/exports/conf.ts";
import { withChoice } from "../../../server/core/exports/contents.ts";
import { formatLock, parseLock } from "../../../server/core/exports/lock.ts";
import { differences, forExport } from "../../../server/core/exports/package-versions.ts";
import { privateFiles } from "../../../server/core/exports/private-files.ts";
import { checkReplaceable, checkTag, EXPORT_LABEL } from "../../../server/core/exports/tags.ts";
import { readDependencies } from "../../../server/core/host/images/dependencies.ts";
import { parseUserConf } from "../../../server/core/instances/odoo-conf.ts";
import { exportSettings } from "../../../server/drivers/home/export-settings.ts";
import { parseProjectSettings } from "../../../server/smart-pull/project/project-settings.ts";
import { memoryTree } from "../../support/memory-tree.ts";

const COMMIT = "a".repeat(40);
const NO_PACKAGES = { apt: {}, pip: {}, git: [], skipped: [] };

describe("a tag", () => {
  const owner = { team: "acme", isOwner: true, push: false, pushTo: [], reservedImages: ["ghcr.io/acme/odoo:19"] };

  test.each([
    ["shop", "shop:latest"],
    ["shop:V1.0", "shop:V1.0"],
    ["localhost:5000/a/b__c", "localhost:5000/a/b__c:latest"],
    ["ghcr.io/acme/odoo:19-shop", "ghcr.io/acme/odoo:19-shop"],
  ])("%s is %s", (given, tag) => expect(checkTag(given, owner)).toBe(tag));

  test.each(["Shop:1", "shop:", "shop-:1", "a b", "a//b", `shop@sha256:${"a".repeat(64)}`, "https://x.test/a"])(
    "%s is none",
    (given) => expect(() => checkTag(given, owner)).toThrow("is not a tag"),
  );

  test.each([
    "odoo:19.0",
    "docker.io/library/odoo:18.0",
    "library/postgres",
    "index.docker.io/pgvector/pgvector:pg17",
    "branchyard/odoo-debian:19.0",
    "branchyard-0a1b2c3d-dependencies:x",
    "ghcr.io/acme/odoo:19",
  ])("%s is refused even to the owner", (given) => expect(() => checkTag(given, owner)).toThrow("Branchyard runs"));

  test("of a team's key is under the team's name", () => {
    const key = { ...owner, isOwner: false };
    expect(checkTag("localhost/acme/shop:1", key)).toBe("localhost/acme/shop:1");
    for (const given of ["redis:7", "localhost/acme2/redis:7", "localhost/other/redis:7"])
      expect(() => checkTag(given, key)).toThrow("Use localhost/acme/redis:7");
  });

  test("is pushed by a team only to where the owner lets it", () => {
    const { push_to } = exportSettings.parse({
      push_to: { acme: ["registry.example.com/acme", "docker.io/acme/shop/"] },
    });
    const key = { ...owner, isOwner: false, push: true, pushTo: push_to.acme };
    for (const given of ["registry.example.com/acme/a/b:1", "docker.io/acme/shop:1"])
      expect(checkTag(given, key)).toBe(given);
    for (const given of ["registry.example.com/acme2/a:1", "docker.io/acme/shop2:1", "localhost/acme/a:1"])
      expect(() => checkTag(given, key)).toThrow("Use registry.example.com/acme/");
    expect(() => checkTag("registry.example.com/acme/../other/a:1", key)).toThrow("is not a tag");
    expect(() => checkTag("localhost/acme/a:1", { ...key, pushTo: [] })).toThrow("exports.push_to");
    for (const prefix of ["", "acme", "https://registry.example.com/acme", "registry.example.com/acme:1"])
      expect(exportSettings.safeParse({ push_to: { acme: [prefix] } }).success, prefix).toBe(false);
  });

  test("needs a registry to be pushed, and replaces only an export", () => {
    expect(() => checkTag("shop:1", { ...owner, push: true })).toThrow("names no registry");
    expect(() => checkReplaceable("redis:7", { labels: {} })).toThrow("no export made");
    expect(() => checkReplaceable("shop:1", { labels: { [EXPORT_LABEL]: "abc" } })).not.toThrow();
  });
});

describe("a lock", () => {
  const lock = {
    format: 1,
    odoo_version: "19.0",
    base: {
      name: "odoo:19.0",
      digest: `odoo@sha256:${"b".repeat(64)}`,
      id: `sha256:${"c".repeat(64)}`,
      architecture: "amd64",
    },
    repository: { url: "https://git.test/shop", branch: "main", commit: COMMIT, tree: COMMIT, parts: [] },
    extra_addons: [],
    modules: ["shop"],
    left_out: [],
    packages: { ...NO_PACKAGES, apt: { "libstdc++6": "1:2.0~rc1-3+b1" }, pip: { tariffs: "1!2.0+local" } },
    base_packages: { apt: {}, pip: {} },
  };

  test("is read as Windows saves it, and out of a whole result", () => {
    expect(parseLock(`\uFEFF${formatLock(lock).replaceAll("\n", "\r\n")}`)).toEqual(lock);
    expect(parseLock({ tag: "shop:1", lock })).toEqual(lock);
  });

  test.each([
    [formatLock(lock).slice(0, 200), "not a JSON object"],
    ["null", "not a JSON object"],
    [{ lock: null }, "not valid"],
    [{ ...lock, format: 2 }, "newer Branchyard"],
    [{ ...lock, repository: { ...lock.repository, commit: "main" } }, '"repository.commit"'],
    [{ ...lock, packages: { ...NO_PACKAGES, pip: { a: "1\n--pre" } } }, '"packages.pip.a"'],
    [{ ...lock, packages: { ...NO_PACKAGES, apt: { "--force": "1" } } }, '"packages.apt.--force"'],
  ])("that is broken says where (%#)", (given, message) => expect(() => parseLock(given)).toThrow(message));
});

describe("committed files", () => {
  const isLeftOut = async (path: string, text: string | Buffer, manifest = "shop/__manifest__.py") => {
    const files = [manifest, path].map((each) => ({ path: each, id: each, kind: "file" as const }));
    return (await privateFiles(files, async (id) => Buffer.from(id === path ? text : "{}"))).includes(path);
  };

  test.each<[string, string | Buffer]>([
    [".env", "A=1"],
    ["shop/.env.production", "A=1"],
    [".docker/db-access.env", "A=1"],
    ["config/odoo.conf", "[options]\ndb_password = hunter2"],
    ["config/old.conf", "[options]\n; admin_passwd = hunter2"],
    ["odoo.conf", Buffer.from("\uFEFF[options]\r\nadmin_passwd = hunter2\r\n", "utf16le")],
    ["compose.yml", "environment:\n  - POSTGRES_PASSWORD=hunter2"],
    ["deploy/app.json", '{\n  "api_key": "hunter2"\n}'],
    ["deploy/app.json", '{"host": "db", "api_key": "hunter2"}'],
    ["Dockerfile", "ENV GITHUB_TOKEN=hunter2"],
    [".gitmodules", "url = https://hunter2@git.test/a.git"],
    ["shop/requirements.txt", "git+https://me:hunter2@git.test/a.git"],
    ["requirements.txt", "--index-url https://mirror.test/simple"],
    ["deploy/key", "-----BEGIN OPENSSH PRIVATE KEY-----\n"],
    ["odoo/custom/ssh/github.priv", "-----BEGIN RSA PRIVATE KEY-----\n"],
    ["odoo.conf.bak", "admin_passwd = hunter2"],
    ["secrets/db.txt", "hunter2"],
    ["odoo_pg_pass", "hunter2"],
    ["Dockerfile", "ENV PGPASSWORD hunter2"],
    ["deploy/import.py", 'password = "hunter2"'],
    ["deploy/k8s.yaml", "- name: PASSWORD\n  value: hunter2"],
    ["backups/prod.sql", "COPY res_partner"],
    ["backups/prod.zip", "PK\0dump.sql"],
  ])("%s is left out (%#)", async (path, text) => expect(await isLeftOut(path, text)).toBe(true));

  test.each([
    ["odoo.conf", "[options]\nworkers = 2\ndb_password = False"],
    ["compose.yml", `POSTGRES_PASSWORD: \${PASSWORD}`],
    [".gitmodules", "url = git@git.test:a/b.git\nurl = ssh://git@git.test/a.git"],
    [
      "requirements.txt",
      "--find-links wheels\ngit+https://git.test/a.git@main\ntokenizers==1.0\nitsdangerous-token==2.0",
    ],
    ["shop/tests/certificate.pem", "-----BEGIN PRIVATE KEY-----\n"],
    ["shop/data/fields.json", '"password": "Password"'],
    ["lib/client.py", "token = fetch()"],
    ["shop/data/defaults.env", "RATE=3"],
    ["shop/data/neutralize.sql", "UPDATE res_users SET password = 'x1'"],
    ["README.md", "Sign in with the password: admin1"],
  ])("%s stays (%#)", async (path, text) => expect(await isLeftOut(path, text)).toBe(false));

  test("of a repository that is one module are read outside the module's own folders", async () => {
    expect(await isLeftOut("docker/compose.yml", "password: hunter2", "__manifest__.py")).toBe(true);
    expect(await isLeftOut("compose.yml", "password: hunter2", "__manifest__.py")).toBe(true);
    expect(await isLeftOut("data/labels.yml", "password: Password", "__manifest__.py")).toBe(false);
  });

  test("stay if a module links to them, or names them", async () => {
    const leftOutOf = (texts: Record<string, string>) => {
      const files = Object.keys(texts).map((path) => ({
        path,
        id: path,
        kind: path.endsWith("link") ? "symlink" : "file",
      }));
      return privateFiles(files, async (id) => Buffer.from(texts[id]));
    };
    const both = { "common/a.yml": "token: required", "common/b.yml": "token: required" };
    expect(await leftOutOf({ ...both, "shop/__manifest__.py": "", "shop/link": "../common/a.yml" })).toEqual([
      "common/b.yml",
    ]);
    expect(await leftOutOf({ ...both, "__manifest__.py": "", "__init__.py": 'open("common/b.yml")' })).toEqual([
      "common/a.yml",
    ]);
  });

  test("are kept or left out as branchyard.toml says", () => {
    const text = '[export]\nkeep = ["config/*.yml", "web:x.ini", "deploy/notes"]\nleave_out = "deploy/"';
    const guessed = ["config/a.yml", "config/b.conf", "web:x.ini"];
    const all = [...guessed, "deploy/a/b", "deploy/notes", "deployment"];
    expect(withChoice(guessed, all, parseProjectSettings({ path: "", text }).export)).toEqual([
      "config/b.conf",
      "deploy/a/b",
    ]);
  });
});

test("the image's odoo.conf has the project's harmless settings, and none of the team's", () => {
  const text = `[options]
db_host = production
smtp_password = hunter2
sentry_dsn = https://hunter2@sentry.test/1
chat = https://chat.test/hunter2
store = {"secret": "hunter2"}
workers = 4
server_wide_modules = web,queue_job,absent
rules = /mnt/extra-addons/rules.yml
[queue_job]
channels = root:2
http_auth_password = test
[ir.config_parameter]
stripe.sk = hunter2`;
  const conf = (fromRepository: boolean) =>
    exportedConf(parseUserConf({ path: "odoo.conf", text }, fromRepository), ["/a", "/b"], ["absent"]);
  const own = "addons_path = /a,/b\ndata_dir = /var/lib/odoo\nlist_db = False\n";
  expect(conf(true)).toEqual({
    text: `[options]\nworkers = 4\nserver_wide_modules = base,web,queue_job\nrules = /opt/project/repository/rules.yml\n${own}\n[queue_job]\nchannels = root:2\n`,
    dropped: [
      "db_host",
      "smtp_password",
      "sentry_dsn",
      "chat",
      "store",
      "queue_job.http_auth_password",
      "ir.config_parameter.stripe.sk",
    ],
    hasWorkers: true,
  });
  expect(conf(false)).toMatchObject({
    text: `[options]\n${own}`,
    dropped: expect.arrayContaining(["server_wide_modules"]),
  });
});

test("requirements are installed at their locked commits, not as editable, and without what was skipped", async () => {
  const tree = memoryTree({
    "requirements.txt": "-e git+https://me:pw@git.test/a.git@main#egg=a\nb @ git+ssh://git@git.test/b.git\nbroken\n",
  });
  const dependencyFiles = [{ installer: "pip" as const, path: "requirements.txt", optional: true }];
  const { sources, debugger: hasDebugger } = forExport(
    await readDependencies([{ pathPrefix: "", tree, dependencyFiles }], true),
    {
      ...NO_PACKAGES,
      git: ["https://git.test/a.git", "ssh://git.test/b.git"].map((url) => ({ url, commit: COMMIT })),
      skipped: [{ file: "requirements.txt", item: "broken" }],
    },
  );
  expect(hasDebugger).toBe(false);
  expect(sources.at(-1)).toMatchObject({
    items: [`git+https://me:pw@git.test/a.git@${COMMIT}#egg=a`, `b @ git+ssh://git@git.test/b.git@${COMMIT}`],
    partial: true,
  });
});

test("packages that differ are named, and missing ones only for a lock", () => {
  const wanted = { ...NO_PACKAGES, apt: { jq: "1", chromium: "2" } };
  const found = { ...NO_PACKAGES, apt: { jq: "2" } };
  expect(differences(wanted, found, { missing: false })).toEqual(["jq (apt) is 2 in place of 1"]);
  expect(differences(wanted, found, { missing: true })).toContain("chromium (apt) is absent in place of 2");
});
