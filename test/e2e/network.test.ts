import { describe, expect, test } from "vitest";
import { attachDebugger } from "../support/debugger.ts";
import { connectAgent } from "../support/mcp.ts";
import { page, viaRouter } from "../support/odoo.ts";
import { manifest } from "../support/repo.ts";
import { base, branchOff, create, yard } from "../support/shared.ts";

// What a sealed environment cannot reach is tested in test/long/sealed.test.ts, on an engine with a route out.

const HOW_TO_SEAL = /network is open.* run: branchyard (.*)/;

test("a copy that is created as before stays open, and says once how to seal it", async () => {
  const env_name = "left open";
  await branchOff("left-source");
  await yard.call("save_as_template", { env_name: "left-source", template_name: "no-mode" });
  const { env, repo } = await branchOff("left-open", {}, { env_name, template_name: "no-mode" });
  expect(env).toMatchObject({ network: "open", warnings: [expect.stringMatching(HOW_TO_SEAL)] });
  expect(env.warnings[0]).toContain("call update_environment 'left open' --network=sealed");
  repo.commit({ "notes.txt": "A change" });
  expect((await yard.quick("pull_and_apply", { env_name })).warnings).toEqual([]);

  await yard.text("call", "update_environment", env_name, "--network=sealed");
  expect(await yard.quick("get_environment_info", { env_name })).toMatchObject({ network: "sealed", notes: [] });
  expect([await page(env, "/library/ping"), (await viaRouter(`${env.url}/library/ping`)).body]).toEqual([
    "pong 1",
    "pong 1",
  ]);
  const again = { branch: "left-open", env_name, network: "open" };
  expect(await yard.fails("create_environment", again)).toContain("already exists and is sealed");

  const failing = { env_name, allow_hosts: "a.example.com", extra_addons: "absent:main" };
  expect(await yard.fails("update_environment", failing)).toContain("It is sealed, but may reach a.example.com.");

  const { debug_port } = await yard.call("update_environment", { env_name, debug: true });
  expect(await (await attachDebugger(debug_port)).threads()).toContain("MainThread");
});

test("a create that a blocked call fails says how to allow the host from the start", async () => {
  const branch = "calls-out";
  const repo = base.fork(branch, {
    ".odoo_sanitize/call.py": "import socket\nsocket.create_connection(('lizenz.münchen.invalid', 443))",
  });
  const args = { branch, template_name: "library", repo_url: repo.path, network: "sealed" };
  expect(await yard.fails("create_environment", args)).toMatch(
    /allow_host calls-out lizenz.*blocked lizenz\.xn--mnchen-3ya\.invalid:443.*--allow-hosts/s,
  );
  expect(await yard.traces(branch)).toEqual([]);
});

test("the build of a sealed template is sealed", async () => {
  const repo = base.fork("builds-sealed", {
    "downloader/__manifest__.py": manifest("Downloader"),
    "downloader/__init__.py": "import socket\nsocket.create_connection(('files.example.invalid', 443))",
  });
  const args = { template_name: "builds-sealed", modules: "downloader", repo_url: repo.path, network: "sealed" };
  expect(await yard.fails("init_template", args)).toContain("files.example.invalid:443 is blocked, as this build");
});

describe("a sealed environment", () => {
  const env_name = "walled";
  const template_name = "walled";

  test("passes its mode on to a template, a recreate and a backup", async () => {
    await branchOff(env_name, { "branchyard.toml": 'network = "sealed"\nallow_hosts = ["api.example.com:443"]' });
    expect(await yard.quick("list_outbound", { env_name })).toMatchObject({
      network: "sealed",
      allow_hosts: [],
      requested_hosts: ["api.example.com:443"],
    });
    expect(await yard.call("save_as_template", { env_name, template_name })).toMatchObject({ network: "sealed" });
    const child = { branch: "main", env_name: "walled-child", template_name, repo_url: base.path };
    await create({ ...child, allow_hosts: "a.example.com" });
    expect(await yard.call("recreate_environment", { env_name: child.env_name })).toMatchObject({
      status: "running",
      network: "sealed",
      allow_hosts: ["a.example.com"],
    });
    await yard.call("delete_environment", { env_name: child.env_name });
    expect(await yard.traces("walled-child")).toEqual([]);

    const { backup_id, location } = await yard.call("create_backup", { env_name });
    const restored = await yard.call("restore_backup", { env_name: "walled-restored", backup_id });
    await yard.call("delete_environment", { env_name: "walled-restored" });
    expect(restored).toMatchObject({ network: "sealed" });
    const agent = await yard.key("walled-restorer");
    for (const [tool, args] of [
      ["restore_backup", { env_name: "left open", backup_id }],
      ["import_template", { source: `backup:${backup_id}`, template_name: "walled-import", network: "open" }],
    ] as const) {
      await yard.quick("update_environment", { env_name: "left open", network: "open" });
      expect(await yard.as(agent, tool, args)).toMatchObject({ code: "ApprovalRequiredError" });
    }
    const imported = await yard.call("import_template", { source: location, template_name: "walled-import" });
    await yard.quick("delete_template", { template_name: "walled-import" });
    expect(imported).toMatchObject({ network: "sealed" });
    await yard.quick("delete_backup", { backup_id });
  });

  test("is widened by an agent only with a person's approval, and narrowed without", async () => {
    const agent = await connectAgent(yard, "http", await yard.key("walled-agent"));
    const child = { branch: "main", env_name: "walled-child", template_name };
    const widenings: [string, object][] = [
      ["update_environment", { env_name, network: "open" }],
      ["update_environment", { env_name, allow_hosts: "api.example.com" }],
      ["create_environment", { ...child, network: "open" }],
      ["create_environment", { ...child, allow_hosts: "api.example.com" }],
      ["update_template", { template_name, network: "open" }],
      ["init_template", { template_name, overwrite: true, network: "open" }],
    ];
    for (const [tool, args] of widenings) expect((await agent.attempt(tool, args)).text).toContain("Ask a person");
    expect(await yard.traces("walled-child")).toEqual([]);

    const host = "*.example.com";
    const [, id] = /approve request (\w+)/.exec((await agent.attempt("allow_host", { env_name, host })).text);
    expect(await yard.quick("list_outbound", { env_name })).toMatchObject({ network: "sealed", allow_hosts: [] });
    await yard.quick("approve_request", { id });
    await agent.call("allow_host", { env_name, host });
    expect(await agent.call("list_outbound", { env_name })).toMatchObject({ allow_hosts: [host], requested_hosts: [] });
    expect((await yard.quick("get_environment_info", { env_name })).notes).toEqual([]);
    const narrower = await agent.call("update_environment", { env_name, allow_hosts: "api.example.com:443" });
    expect(narrower).toMatchObject({ allow_hosts: ["api.example.com:443"] });
    await yard.call("delete_template", { template_name });
  });
});
