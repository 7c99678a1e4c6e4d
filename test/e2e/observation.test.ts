import { once } from "node:events";
import pg from "pg";
import { beforeAll, expect, test } from "vitest";
import { busOf, page, viaRouter } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { branchOff, yard } from "../support/shared.ts";

const env_name = "observed/one";
let made: Awaited<ReturnType<typeof branchOff>>;

beforeAll(async () => {
  const route = '    @http.route("/library/boom", auth="public")\n    def boom(self, key):\n        return {}[key]\n\n';
  made = await branchOff(env_name, {
    "library/controllers/main.py": ['    @http.route("/library/ping"', `${route}    @http.route("/library/ping"`],
  });
});

test("a browser that drops Odoo's WebSocket leaves the service running", async () => {
  const [response] = await once(
    busOf(made.env).on("error", () => {}),
    "upgrade",
  );
  response.socket.resetAndDestroy();
  expect((await viaRouter(`${made.env.url}/library/ping`)).status).toBe(200);
});

test("a read that a snapshot cuts off is repeated, and one during a restore is told to wait", async () => {
  const { database } = made.env;
  const holder = new pg.Client({ ...(await yard.postgresLogin()), database }).on("error", () => {});
  await holder.connect();
  await holder.query("BEGIN; LOCK res_users");
  const reading = yard.quick("list_users", { env_name });
  const waiting = `SELECT pid FROM pg_stat_activity WHERE datname = '${database}' AND query LIKE 'SELECT u.id, u.login%'`;
  await eventually(() => yard.asAdministrator(waiting)).toHaveLength(1);
  await yard.quick("create_snapshot", { env_name });
  expect((await reading).users).toContainEqual(expect.objectContaining({ login: "admin" }));

  await yard.asAdministrator(`ALTER DATABASE "${database}" ALLOW_CONNECTIONS false`);
  const refusal = await yard.fails("list_users", { env_name });
  await yard.asAdministrator(`ALTER DATABASE "${database}" ALLOW_CONNECTIONS true`);
  expect(refusal).toMatch(/^NotRunningError: .*Try again/);
});

test("a link signs in as a user, once", async () => {
  const { url } = await yard.call("connect_as_user", { env_name, user: "base.user_admin" });
  const { status, headers } = await viaRouter(url);
  const cookie = String(headers["set-cookie"]).split(";")[0];
  const request = { method: "POST", headers: { cookie, "Content-Type": "application/json" }, body: "{}" };
  const session = await (await fetch(`${made.env.direct_url}/web/session/get_session_info`, request)).json();
  expect([status, session.result.username, (await viaRouter(url)).status]).toEqual([303, "admin", 410]);
  expect(await yard.fails("connect_as_user", { env_name, user: "nobody" })).toContain('no active user "nobody"');
});

test("tracebacks are grouped, whatever values their messages hold", async () => {
  for (const key of ["a", "b", "c"]) await page(made.env, `/library/boom?key=${key}`);
  await eventually(async () => (await yard.quick("list_tracebacks", { env_name })).tracebacks).toMatchObject([
    { count: 3, location: "library/controllers/main.py:8", message: "KeyError: 'c'" },
  ]);
});

test("commits behind, usage, disk and metrics are reported", async () => {
  for (const text of ["One", "Two"]) made.repo.commit({ "README.md": text });
  expect((await yard.call("list_commits_behind")).environments).toContainEqual({ env_name, behind: 2, more: false });
  await eventually(
    async () => (await yard.quick("list_usage", { env_name })).usage[0].samples.at(-1)?.memory_mb,
  ).toBeGreaterThan(50);
  expect(await (await yard.api("/metrics")).text()).toMatch(
    /^branchyard_environment_memory_bytes\{env_name="observed\/one"\} \d+$/m,
  );
  const { items } = await yard.call("get_disk_usage");
  expect(items.find(({ name }) => name === env_name).size_mb).toBeGreaterThan(10);
});

test("the usage history is unbroken across a new container, and has a gap after a stop", async () => {
  const usage = async (args = {}) => (await yard.quick("list_usage", args)).usage;
  const history = async () => (await usage({ env_name }))[0].samples;
  /** Reads the history all through the call, as an open chart does, and until it has a newer sample. */
  const gapsAfter = async (tool: string) => {
    let endedAt = Number.POSITIVE_INFINITY;
    const call = yard.quick(tool, { env_name }).finally(() => {
      endedAt = Date.now();
    });
    await eventually(async () => Date.parse((await history()).at(-1).at) > endedAt).toBe(true);
    await call;
    return (await history()).filter(({ after_gap }) => after_gap).length;
  };
  expect(await gapsAfter("rebuild_environment")).toBe(0);

  await yard.quick("stop_environment", { env_name });
  await eventually(usage).not.toContainEqual(expect.objectContaining({ env_name }));
  expect(await gapsAfter("start_environment")).toBe(1);
});

test("a crash raises an alert", async () => {
  await yard.quick("run_odoo_command", { env_name, command: "pkill -9 -nf 'supervisor[.]py odoo'" });
  await eventually(async () => (await yard.quick("list_alerts")).alerts).toContainEqual(
    expect.objectContaining({ kind: "crash", env_name }),
  );
});
