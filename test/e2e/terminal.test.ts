import { once } from "node:events";
import { beforeAll, describe, expect, test } from "vitest";
import WebSocket from "ws";
import { BIN } from "../support/cli.ts";
import { viaRouter } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { branchOff, yard } from "../support/shared.ts";
import { inTerminal } from "../support/terminal.ts";

const env_name = "terminal/one";
let made: Awaited<ReturnType<typeof branchOff>>;

beforeAll(async () => {
  made = await branchOff(env_name);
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

describe("a local terminal", () => {
  const LEFT = "\x1b[D";
  const CONTROL_C = "\x03";
  const CONTROL_D = "\x04";

  test("gets Odoo's shell, with line editing, its own size, and Ctrl+C for the Python code", async () => {
    const shell = inTerminal(process.execPath, [BIN, "shell", env_name], yard.variables);
    await shell.shows(">>>");
    shell.resize(120, 30);
    shell.type(`env['library.book'].search([]).name + '日本'${LEFT}é\r`);
    await shell.shows("Atlas日本é");
    shell.type("import os, time; print(os.get_terminal_size(), flush=True); time.sleep(600)\r");
    await shell.shows("columns=120, lines=30");
    shell.type(CONTROL_C);
    await shell.shows(/KeyboardInterrupt.*>>>/s);
    shell.type(CONTROL_D);
    expect(await shell.exitCode).toBe(0);
  });

  test("gets psql on the environment's database", async () => {
    const psql = inTerminal(process.execPath, [BIN, "psql", env_name], yard.variables);
    await psql.shows("=>");
    psql.type("SELECT 'in ' || current_database();\r");
    await psql.shows(`in ${made.env.database}`);
    psql.type("\\q\r");
    expect(await psql.exitCode).toBe(0);
  });

  test("completes the environment's name", async () => {
    expect(await yard.text("complete", "--", "shell", "terminal/")).toBe(`${env_name}\n`);
    expect(await yard.text("complete", "--", "call", "stop_environment", "terminal/")).toBe(`${env_name}\n`);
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

test("a stopped environment's terminal says why there is none", async () => {
  await yard.call("stop_environment", { env_name });
  const shell = await terminal();
  expect((await once(shell.socket, "close"))[0]).toBe(4000);
  expect(shell.text).toContain("is stopped");
});
