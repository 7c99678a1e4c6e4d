import { describe, expect, test } from "vitest";
import { parseUserConf } from "../../../server/core/instances/odoo-conf.ts";
import { addonSettings, describeWithheld } from "../../../server/core/instances/sanitize/addon-settings.ts";
import { looksLikeCredential } from "../../../server/core/instances/sanitize/credential-names.ts";
import { formatIni, parseIni } from "../../../server/support/ini.ts";
import { type Files, memoryTree } from "../../support/memory-tree.ts";

const FILES = "server_environment_files";

interface Given {
  conf?: string;
  envVars?: Record<string, string>;
  modules?: string[];
  files?: Files;
}

async function settings({ conf = "", envVars = {}, modules = [], files }: Given, sanitization = "done") {
  const tree = memoryTree(
    Object.fromEntries(Object.entries(files ?? {}).map(([path, text]) => [`${FILES}/${path}`, text])),
  );
  const resolved = {
    conf: parseUserConf({ path: "odoo.conf", text: `[options]\n${conf}` }, true),
    envVars,
    modules: new Map([...modules, ...(files ? [FILES] : [])].map((name) => [name, { realPath: name, tree }])),
    image: { modules: {} },
  };
  const result = await addonSettings(resolved, sanitization);
  return { ...result, text: formatIni(result.conf.sections), notes: describeWithheld(result) };
}

describe("production's settings", () => {
  const production: Given = {
    modules: ["queue_job", "server_environment", "base_attachment_object_storage"],
    conf: `running_env = live\nencryption_key_live = hunter2\nencryption_key_dev = own
[queue_job]\nchannels = root:2\nhost = erp.example.com\njobrunner_db_password = hunter2
[carrier]\npassword = hunter2`,
    envVars: {
      RUNNING_ENV: "prod",
      ODOO_QUEUE_JOB_HOST: "erp.example.com",
      ODOO_QUEUE_JOB_JOBRUNNER_DB_HOST: "db.example.com",
      ODOO_QUEUE_JOB_CHANNELS: "root:4",
      SERVER_ENV_CONFIG_SECRET: "[carrier]\npassword = hunter2",
      AZURE_STORAGE_CONNECTION_STRING: "hunter2",
      ODOO_SESSION_REDIS: "1",
      ODOO_SESSION_REDIS_URL: "redis://:hunter2@redis.example.com:6379/0",
      SESSION_DB_URI: "postgresql://db.example.com/sessions",
    },
  };

  test("do not reach a sanitized copy, and are named without their values", async () => {
    const { text, envVars, notes } = await settings(production);
    expect(text).toBe("[options]\nencryption_key_dev = own\nrunning_env = dev\n\n[queue_job]\nchannels = root:2\n");
    expect(envVars).toEqual({
      ODOO_QUEUE_JOB_CHANNELS: "root:4",
      ODOO_QUEUE_JOB_HOST: "127.0.0.1",
      DISABLE_ATTACHMENT_STORAGE: "1",
    });
    expect(notes).toEqual([expect.stringMatching(/\[queue_job\] host, .*\[carrier\], RUNNING_ENV.*running_env = dev/)]);
    expect(notes[0]).not.toMatch(/hunter2|example\.com/);
  });

  test.each(["skipped", "not-needed"])("reach an environment whose sanitizing is %s", async (sanitization) => {
    const { text, envVars, notes } = await settings(production, sanitization);
    expect([envVars, notes]).toEqual([production.envVars, []]);
    expect(text).toMatch(/running_env = live.*erp\.example\.com.*\[carrier\]/s);
  });
});

test("settings that are meant for a copy stay", async () => {
  const envVars = {
    SERVER_ENV_CONFIG: "[carrier]\nmode = test",
    ODOO_SESSION_REDIS: "1",
    ODOO_SESSION_REDIS_HOST: "redis",
  };
  const conf = "running_env = dev\n\n[ir.config_parameter]\nribbon.name = DEV\n";
  expect(await settings({ conf, envVars, modules: ["server_environment"] })).toMatchObject({
    text: `[options]\n${conf}`,
    envVars,
    notes: [],
  });
});

test("with no stage named, the sections of models are left out and others stay", async () => {
  const { withheld } = await settings({ conf: "[outgoing_mail]\na = 1\n[fs_storage.s3]\na = 1\n[own]\na = 1" });
  expect(withheld).toEqual(["[outgoing_mail]", "[fs_storage.s3]"]);
});

test.each([
  [["prod", "test", "dev"], "dev"],
  [["prod", "default"], "default"],
  [["prod"], "."],
])("with the folders %s, the stage is %s, which exists", async (folders, stage) => {
  const files = Object.fromEntries(folders.map((folder) => [`${folder}/a.conf`, ""]));
  expect((await settings({ envVars: { ODOO_STAGE: "production" }, files })).text).toContain(`running_env = ${stage}\n`);
});

test("a store or a runner in the files of any stage is overridden", async () => {
  const { envVars } = await settings({
    conf: "running_env = test",
    files: {
      "default/a.conf": "[fs_storage.bucket]\nprotocol = s3\n[queue_job]\njobrunner_db_host = db.example.com",
      "test/a.conf": "[storage_backend]\nbackend_type = sftp",
    },
    envVars: { SERVER_ENV_CONFIG_SECRET: "[fs_storage.bucket]\noptions = {secret}\n[own]\nCase = kept" },
  });
  const text = envVars.SERVER_ENV_CONFIG_SECRET;
  const sections = parseIni(text, "");
  expect(Object.fromEntries(sections.get("fs_storage.bucket"))).toMatchObject({ protocol: "odoofs", options: "{}" });
  expect(sections.get("storage_backend").get("backend_type")).toBe("filesystem");
  expect(sections.get("queue_job").get("jobrunner_db_host")).toBe("");
  expect(text).toContain("Case = kept");
  expect(text.match(/\[fs_storage\.bucket\]/g)).toHaveLength(1);
});

test.each([
  ["ups_passwd", "hunter2", true],
  ["shop.clientSecret", "hunter2", true],
  ["STRIPE_KEY_LIVE", "sk_live_1", true],
  ["BROKER", "amqp://user:hunter2@broker", true],
  ["stripe_secret_key", "sk_test_1", false],
  ["account_token", "abc+disabled", false],
  ["auth_signup.reset_password", "True", false],
  ["recaptcha_public_key", "abcdef", false],
  ["identity_key", "abcdef", false],
  ["compass", "north", false],
  ["api_key", "", false],
])("%s = %s looks like a credential: %s", (name, value, expected) => {
  expect(looksLikeCredential(name, value)).toBe(expected);
});
