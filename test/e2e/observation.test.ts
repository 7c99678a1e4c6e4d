import { once } from "node:events";
import pg from "pg";
import { beforeAll, describe, expect, test } from "vitest";
import WebSocket from "ws";
import { page, viaRouter } from "../support/odoo.ts";
import { branchOff, yard } from "../support/shared.ts";

const env_name = "observed/one";
let made: Awaited<ReturnType<typeof branchOff>>;
const eventually = <T>(look: () => Promise<T> | T) => expect.poll(look, { timeout: 60_000, interval: 200 });

beforeAll(async () => {
  const route = '    @http.route("/library/boom", auth="public")\n    def boom(self, key):\n        return {}[key]\n\n';
  made = await branchOff(env_name, {
    "library/controllers/main.py": ['    @http.route("/library/ping"', `${route}    @http.route("/library/ping"`],
  });
});

async function terminal(
  query = "",
  headers: Record<string, string> = { Authorization: `Bearer ${yard.home.ownerToken()}` },
) {
  const socket = new WebSocket(`${yard.url}/api/environments/${env_name}/terminal?${query}`, { headers });
  const it = {
    socket,
    text: "",
    send: (message: object) => socket.send(JSON.stringify(message)),
    type: (line: string) => it.send({ type: "input", data: `${line}\r` }),
  };
  socket.on("message", (data, isBinary) => {
    it.text += isBinary ? "" : data;
  });
  await once(socket, "open");
  return it;
}

describe("the terminal", () => {
  test("is Odoo's shell, with multi-byte text and resizing, and its process ends with it", async () => {
    const shell = await terminal();
    await eventually(() => shell.text).toContain(">>>");
    shell.send({ type: "resize", cols: 131, rows: 43 });
    shell.socket.send("not a message");
    shell.type(
      "import os, time; time.sleep(1); print(env['library.book'].search([]).name, '日本é'[::-1], os.get_terminal_size())",
    );
    await eventually(() => shell.text).toContain("Atlas é本日 os.terminal_size(columns=131, lines=43)");
    shell.socket.close();
    await eventually(() => yard.sh(env_name, "pgrep -fc 'run_odoo[.]py shell'")).toBe("0");
  });

  test("can be rejoined by its session", async () => {
    const first = await terminal("program=bash&session=one");
    first.type("KEPT=yes; echo earlier$((1+1))");
    await eventually(() => first.text).toContain("earlier2");
    first.socket.close();
    const second = await terminal("program=bash&session=one");
    second.type("echo kept=$KEPT; exit");
    expect((await once(second.socket, "close"))[0]).toBe(1000);
    expect(second.text).toMatch(/earlier2.*kept=yes/s);
  });

  test("holds a flood back until the client catches up", async () => {
    const bash = await terminal("program=bash&ack=1");
    bash.type("head -c 40000000 /dev/zero | tr '\\0' x; touch /tmp/flooded");
    await eventually(() => bash.text.length).toBeGreaterThan(200_000);
    expect(await yard.sh(env_name, "sleep 2; ls /tmp/flooded")).toContain("No such file");
    const heldAt = bash.text.length;
    expect(heldAt).toBeLessThan(600_000);
    bash.send({ type: "ack", chars: heldAt });
    await eventually(() => bash.text.length).toBeGreaterThan(heldAt);
    bash.socket.close();
  });
});

test("the dashboard's cookie works only from the dashboard's own origin", async () => {
  const link = new URL((await yard.text("dashboard")).trim());
  const signIn = () =>
    fetch(`${yard.url}/api/session`, {
      method: "POST",
      body: JSON.stringify({ code: link.hash.slice("#code=".length) }),
    });
  const [cookie] = (await signIn()).headers.getSetCookie();
  expect(cookie).toMatch(/HttpOnly.*SameSite=Strict/);
  expect((await signIn()).status).toBe(401);

  const Cookie = cookie.split(";")[0];
  const list = async (headers: object) =>
    (await fetch(`${yard.url}/api/tools/list_alerts`, { method: "POST", headers: { Cookie, ...headers } })).status;
  expect([await list({ Origin: yard.url }), await list({ Origin: made.env.direct_url }), await list({})]).toEqual([
    200, 403, 403,
  ]);
  expect((await viaRouter(`${yard.url}/api/environments`, { Cookie, host: "rebound.example" })).status).toBe(403);
  await expect(terminal("", { Cookie, Origin: made.env.direct_url })).rejects.toThrow("403");
  await expect(terminal("", {})).rejects.toThrow("401");
});

test("a browser that drops Odoo's WebSocket leaves the service running", async () => {
  const { host, port } = new URL(made.env.url);
  const { pid } = yard.home.service();
  const socket = new WebSocket(`ws://127.0.0.1:${port}/websocket`, { headers: { host, origin: made.env.url } });
  const [response] = await once(
    socket.on("error", () => {}),
    "upgrade",
  );
  response.socket.resetAndDestroy();
  expect((await viaRouter(`${made.env.url}/library/ping`)).status).toBe(200);
  expect(yard.home.service().pid).toBe(pid);
});

test("a read that a snapshot cuts off is repeated, and one during a restore is told to wait", async () => {
  const { database } = made.env;
  const holder = new pg.Client({ ...(await yard.postgresLogin()), database }).on("error", () => {});
  await holder.connect();
  await holder.query("BEGIN; LOCK res_users");
  const reading = yard.quick("list_users", { env_name });
  const waiting = `SELECT pid FROM pg_stat_activity WHERE datname = '${database}' AND query LIKE 'SELECT u.id, u.login%'`;
  await expect.poll(() => yard.asAdministrator(waiting), { timeout: 60_000 }).toHaveLength(1);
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

test("a crash raises an alert, and a stopped environment's terminal says why there is none", async () => {
  await yard.quick("run_odoo_command", { env_name, command: "pkill -9 -nf 'supervisor[.]py odoo'" });
  await eventually(async () => (await yard.quick("list_alerts")).alerts).toContainEqual(
    expect.objectContaining({ kind: "crash", env_name }),
  );
  await yard.call("stop_environment", { env_name });
  const shell = await terminal();
  expect((await once(shell.socket, "close"))[0]).toBe(4000);
  expect(shell.text).toContain("is stopped");
});
