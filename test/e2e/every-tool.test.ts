import { once } from "node:events";
import { beforeAll, describe, expect, test } from "vitest";
import WebSocket from "ws";
import { parametersOf, parseArguments } from "../../server/tools/arguments.ts";
import { TOOLS } from "../../server/tools/catalogue/index.ts";
import { agentToken, commandLineToken, signedInPerson } from "../support/http-sign-in.ts";
import { connectAgent } from "../support/mcp.ts";
import { viaRouter } from "../support/odoo.ts";
import { base, branchOff, yard } from "../support/shared.ts";

const env_name = "guarded-tools";
let env: { url: string; database: string };
const { as, key } = yard;
const bearer = (token: string) => ({ Authorization: token ? `Bearer ${token}` : "" });
const terminal = (token: string) =>
  new WebSocket(`${yard.url}/api/environments/${env_name}/terminal?program=bash`, { headers: bearer(token) });

beforeAll(async () => {
  ({ env } = await branchOff(env_name));
});

describe("every tool in the catalogue", () => {
  // Arguments that each tool accepts, so that only a check can stop the call.
  const SAMPLES: Record<string, unknown> = {
    env_name,
    template_name: "library",
    // Keeps a call that is allowed from building anything.
    odoo_image: "no image",
    repo_url: base.path,
    source: base.path,
    model: "res.partner",
    modules: "base",
    path: "/mnt",
    values: { name: "Changed" },
    ids: [1],
    number: 1,
    mail_id: 1,
    email: "sample@example.com",
    network: "open",
    writes: false,
    query: "UPDATE res_partner SET name = 'Changed'",
    url: "https://example.invalid/",
    trigger: "manual",
    tool: "list_environments",
    public_key: "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAAaXo4ap6O4hlSjicki/RLgYAUfU+AjLVJrN4kAy2dx",
  };
  const calls = TOOLS.map((tool) => {
    const names = parametersOf(tool).filter(
      ({ name, required }) => required || name === "env_name" || name === "odoo_image",
    );
    const args = Object.fromEntries(names.map(({ name }) => [name, SAMPLES[name] ?? "sample"]));
    parseArguments(tool, args);
    return { tool, args };
  });
  const needsEnvironment = (tool) => parametersOf(tool).some(({ name, required }) => name === "env_name" && required);
  const unchanged = async () => {
    expect(await yard.status(env_name)).toBe("running");
    expect(await yard.value(env_name, "SELECT count(*) FROM res_partner WHERE name = 'Changed'")).toBe(0);
  };

  test("refuses a call with no key", async () => {
    for (const { tool, args } of calls)
      expect((await as("", tool.name, args)).code, tool.name).toBe("AuthenticationError");
    for (const path of ["/mcp", "/metrics", "/api/events", "/api/tools"])
      expect((await fetch(yard.url + path)).status, path).toBe(401);
  });

  test("refuses a read-only key, unless it only reads", async () => {
    const token = await key("reader", { read_only: true, role: "person" });
    for (const { tool, args } of calls.filter(({ tool }) => tool.effect !== "read")) {
      expect((await as(token, tool.name, args)).code, tool.name).toBe("ForbiddenError");
    }
    await expect(once(terminal(token), "open")).rejects.toThrow("403");

    const write = "UPDATE res_partner SET name = 'Changed'";
    for (const query of [
      `COMMIT; ${write}`,
      `WITH w AS (${write} RETURNING 1) TABLE w`,
      `DO $$ BEGIN SET TRANSACTION READ WRITE; ${write}; END $$`,
      `DO $$ BEGIN COMMIT; ${write}; END $$`,
    ]) {
      expect((await as(token, "run_db_query", { env_name, query })).code, query).toBe("ForbiddenError");
    }
    expect((await as(token, "run_db_query", { env_name, query: "SELECT 1;" })).result.rows).toEqual([[1]]);
    for (const path of ["/etc/odoo/serve.json", "/proc/self/environ", "/mnt/../var/lib/odoo/sessions"]) {
      expect((await as(token, "read_file_in_odoo", { env_name, path })).code, path).toBe("ForbiddenError");
    }
    expect((await as(token, "read_file_in_odoo", { env_name, path: "/etc/odoo/odoo.conf" })).result.content).toContain(
      "db_password = ***",
    );
    await unchanged();
  });

  test("shows another team's admin nothing of this one, and lets it change nothing", async () => {
    const postgres = await yard.postgresLogin();
    await yard.call("create_team", { name: "acme" });
    expect(await yard.postgresLogin()).toEqual(postgres);
    const { stdout } = await yard.run(["call", "create_api_key", "theirs", "--role=admin"], {
      env: { BRANCHYARD_TEAM: "acme" },
    });
    const token = stdout.trim();
    for (const { tool, args } of calls.filter(({ tool }) => tool.name !== "search_audit_log")) {
      const answer = await as(token, tool.name, args);
      if (needsEnvironment(tool)) expect(answer.ok, tool.name).toBe(false);
      expect(answer.code, tool.name).not.toBe("InternalError");
      // What it could only have from this team, as its own jobs repeat the names that it sent.
      expect(JSON.stringify(answer.result ?? ""), tool.name).not.toMatch(
        /by_\w+_(guarded|template)|library_shop|"key":"owner"/,
      );
    }
    expect(
      (await yard.api("/api/environments", { headers: { ...bearer(token), "X-Branchyard-Team": "default" } })).status,
    ).toBe(403);
    expect((await as(token, "list_branches", { repo_url: "ssh://git@127.0.0.1:1/repo.git" })).error).toContain(
      "the owner's keys",
    );
    await unchanged();
  });

  // Each way to sign in gives a function that calls a tool, and returns its error code or "ok".
  const codeOf = ({ ok, code }) => (ok ? "ok" : code);
  const overMcp = async (token: string) => {
    const { attempt } = await connectAgent(yard, "http", token);
    return async (tool: string, args: object) => {
      const { isError, text } = await attempt(tool, args);
      return isError ? text.split(":")[0] : "ok";
    };
  };
  const withToken = (token: string) => (tool: string, args: object) => as(token, tool, args).then(codeOf);
  const WAYS = {
    browser: async (browser) => (tool: string, args: object) => browser.call(tool, args).then(codeOf),
    cli: async (browser) => withToken(await commandLineToken(yard, browser)),
    oauth: async (browser) => overMcp(await agentToken(yard, browser)),
  };
  const expectRefused = async (call, isRefused: (tool) => boolean, code = /^ForbiddenError$/) => {
    const refused = calls.filter(({ tool }) => isRefused(tool));
    expect(refused.length).toBeGreaterThan(10);
    for (const { tool, args } of refused) expect(await call(tool.name, args), tool.name).toMatch(code);
    await unchanged();
  };
  const READ = ["odoo_search_read", { env_name, model: "library.book" }] as const;

  describe.each(Object.entries(WAYS))("with a session of the kind %s", (way, signIn) => {
    const invited = async (name: string, args: object, team?: string) =>
      signIn((await signedInPerson(yard, `${name}-${way}@example.com`, args, team)).browser);

    test("refuses a read-only person what writes, and what is for admins", async () => {
      const call = await invited("reader", { read_only: true });
      const isAllowed = ({ effect, personal, role }) =>
        !["admin", "owner"].includes(role) && (effect === "read" || (personal && way !== "oauth"));
      await expectRefused(call, (tool) => !isAllowed(tool));
      expect(await call(...READ)).toBe("ok");
    });

    test("keeps a person to their environments, and to their team", async () => {
      const limited = await invited("limited", { environments: "elsewhere/*" });
      await expectRefused(limited, (tool) => "env_name" in tool.params);
      const foreign = await invited("foreign", { role: "admin" }, "acme");
      await expectRefused(foreign, needsEnvironment, /^(NotFound|Forbidden|Usage)Error$/);
      expect(await foreign("list_environments", {})).toBe("ok");
      expect(await (await invited("chosen", { environments: "guarded-*" }))(...READ)).toBe("ok");
    });
  });

  test("gives an admin's agent no more than an agent's rights, and than the consent page chose", async () => {
    const { browser } = await signedInPerson(yard, "consenting@example.com", { role: "admin" });
    const consenting = async (limits: object) => overMcp(await agentToken(yard, browser, limits));
    await expectRefused(await consenting({}), ({ role, grantsAccess }) => role !== undefined || grantsAccess);
    await expectRefused(await consenting({ environments: ["elsewhere"] }), (tool) => "env_name" in tool.params);
    const reader = await consenting({ read_only: true, environments: [env_name] });
    await expectRefused(reader, ({ effect }) => effect !== "read");
    expect(await reader(...READ)).toBe("ok");
  });
});

test("another team's environment has its own network and host name, even with the same name", async () => {
  const inTeam = async (tool: string, args: object) =>
    JSON.parse(
      (await yard.run(["call", tool, JSON.stringify(args), "--json"], { env: { BRANCHYARD_TEAM: "acme" } })).stdout,
    );
  await inTeam("update_team", { max_environments: 1 });
  const theirs = await inTeam("create_environment", { branch: "main", env_name, repo_url: base.path });
  expect(theirs.url).toBe(env.url.replace(".localhost", "--acme.localhost"));
  expect([
    (await viaRouter(`${theirs.url}/library/ping`)).status,
    (await viaRouter(`${env.url}/library/ping`)).status,
  ]).toEqual([404, 200]);
  const { Networks } = (await yard.docker.getContainer(theirs.container).inspect()).NetworkSettings;
  expect(Object.keys(Networks)).toEqual([`branchyard-${yard.id}-team-acme`]);
  const second = await yard.run(["call", "create_environment", "main", "", "", base.path], {
    env: { BRANCHYARD_TEAM: "acme" },
  });
  expect(second.stderr).toMatch(/^LimitError: .*1 environment/m);

  expect(await yard.fails("delete_team", { name: "acme" })).toContain("still has environments");
  await inTeam("delete_environment", { env_name });
  await yard.call("delete_team", { name: "acme" });
});
