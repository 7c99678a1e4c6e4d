// Files that users write, as they really save them.
import { describe, expect, test } from "vitest";
import { buildFiles, buildKey, readDependencies } from "../../../server/core/host/images/dependencies.ts";
import { composeConf, parseUserConf } from "../../../server/core/instances/odoo-conf.ts";
import { requireTextFile } from "../../../server/smart-pull/project/layout.ts";
import { readProject } from "../../../server/smart-pull/project/project.ts";
import { readProjectSettings } from "../../../server/smart-pull/project/project-settings.ts";
import { memoryTree } from "../../support/memory-tree.ts";

const FILES = {
  "requirements.txt": "# Tools\nphonenumbers==8.13.0  # pinned\n-r more/extra.txt\n",
  "more/extra.txt": "xlsxwriter>=3.0\n",
  "apt_packages.txt": "# Fonts\nxfonts-75dpi\nlibxrender1\n",
  "odoo.conf": "[options]\n; Café\nlimit_time_cpu = 77\n[queue_job]\nchannels = root:2,\n  mail:1\n",
  "branchyard.toml": '[hooks]\npost-update = ["echo é"]\n',
};

async function dependencyKey(files) {
  const tree = memoryTree(files);
  return buildKey("base", buildFiles(await readDependencies([{ pathPrefix: "", tree, ...(await readProject(tree)) }])));
}

async function understand(files) {
  const tree = memoryTree(files);
  const { odooConf } = await readProject(tree);
  return [
    await dependencyKey(files),
    parseUserConf(odooConf && (await requireTextFile(tree, odooConf)), true).text,
    await readProjectSettings(tree),
  ];
}

test.each([
  ["a BOM", (text) => `\uFEFF${text}`],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["blank lines and no final newline", (text) => `\n\n${text.trimEnd()}`],
])("files with %s mean the same", async (_name, save) => {
  const saved = Object.fromEntries(Object.entries(FILES).map(([path, text]) => [path, save(text)]));
  expect(await understand(saved)).toEqual(await understand(FILES));
});

test("quotes and a trailing comment are not part of a setting, unless it may be a secret", () => {
  const text = '[options]\na = 77  # checked\nb = "debug"\nsmtp_password = "a" #1';
  expect(parseUserConf({ path: "odoo.conf", text }, true).text).toBe(
    '[options]\na = 77\nb = debug\nsmtp_password = "a" #1\n',
  );
});

test.each([
  [{ "odoo.conf": Buffer.from("[options]\nname = Café", "latin1") }, "odoo.conf:2: this is not UTF-8"],
  [{ "odoo.conf": "workers = 2" }, "odoo.conf:1: this line cannot be read. Put a section header"],
  [{ "apt_packages.txt": "curl\n-o=APT::Foo; id" }, "apt_packages.txt:2:"],
  [{ "requirements.txt": "-r ../../etc/passwd" }, "requirements.txt:1: ../../etc/passwd is not in the repository"],
  [{ "requirements.txt": { symlink: "/etc/passwd" } }, "leads to nothing inside the repository"],
  [
    { "branchyard.toml": "[hooks]\npre-updat = 'x'" },
    /branchyard\.toml: hooks: .*"pre-updat"\. Did you mean pre-update\?/,
  ],
  [{ "branchyard.toml": "[[extra_addons]]\nname = 'web'\nbrnach = '19.0'" }, '"brnach". Did you mean branch?'],
  [{ "branchyard.toml": "[hook]" }, '"hook". Did you mean hooks?'],
  [{ "branchyard.toml": "\n[hooks" }, "branchyard.toml:2:"],
  [{ "requirements.txt": "a".repeat(1_100_000) }, "larger than 1 MB"],
])("a file that cannot be used is refused with its cause (%#)", async (files, message) => {
  await expect(understand(files)).rejects.toThrow(message);
});

test("the dependency layer follows the content of included files and wheels, and not comments", async () => {
  const files = {
    "Requirements.TXT": "./wheels/a-1.whl\n-c pins.txt",
    "wheels/a-1.whl": "one",
    "pins.txt": "b==1",
    "other.txt": "x",
  };
  const key = (changes = {}) => dependencyKey({ ...files, ...changes });
  expect(await key({ "pins.txt": "# Why\nb==1\n", "other.txt": "y" })).toBe(await key());
  expect(new Set([await key(), await key({ "pins.txt": "b==2" }), await key({ "wheels/a-1.whl": "two" })]).size).toBe(
    3,
  );
});

describe("the generated odoo.conf", () => {
  const text =
    "[DEFAULT]\nsmtp_server = mail.example.com\n[Options]\nDB_Host = live\naddons_path = /opt\nlogfile = /var/log/o\nworkers = 4\nmax_cron_threads = 2\nlog_level = debug";
  const options = (fromRepository: boolean, sanitization: string) => {
    const circumstances = {
      login: { database: "d", user: "u", password: "p" },
      host: "ours",
      port: 5432,
      poolSize: 8,
      addonsPath: ["/a"],
      masterPassword: "m",
      sanitization,
    };
    return Object.fromEntries(
      composeConf(parseUserConf({ path: "odoo.conf", text }, fromRepository), circumstances).get("options"),
    );
  };

  test("keeps the user's settings, but never their connections, paths or mail server", () => {
    expect(options(true, "done")).toMatchObject({
      log_level: "debug",
      db_host: "ours",
      addons_path: "/a",
      workers: "0",
      smtp_server: "127.0.0.1",
    });
    expect(options(true, "done")).not.toHaveProperty("logfile");
    expect(options(true, "skipped").smtp_server).toBe("mail.example.com");
  });

  test("runs cron threads on a sanitized copy only if the repository asks", () => {
    expect([options(true, "done").max_cron_threads, options(false, "done").max_cron_threads]).toEqual(["2", "0"]);
  });
});
