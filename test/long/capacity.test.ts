import { once } from "node:events";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { busOf, page, signIn, viaRouter } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { base } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

const yard = new Yard();
const statuses = async () =>
  Object.fromEntries(
    (await yard.quick("list_environments")).environments.map(({ env_name, status }) => [env_name, status]),
  );
const BROWSER = { "User-Agent": "Mozilla/5.0" };
let [one, two] = [] as { url: string; direct_url: string; database: string }[];

async function restartWith(toml: string) {
  await yard.configure(toml).text("service", "stop");
  // The router's port, and so each URL, is new.
  const { environments } = await yard.call("list_environments");
  [one, two] = ["one", "two"].map((name) => environments.find(({ env_name }) => env_name === name));
}

async function openBus(env: { url: string }) {
  const socket = busOf(env);
  await once(socket, "open");
  return socket;
}

beforeAll(async () => {
  yard.configure("[limits]\nmax_running = 2\nmax_initializing = 1\nmax_environments = 3");
  await yard.call("init_template", { template_name: "library", modules: "library", repo_url: base.path });
});
afterAll(() => yard.destroy());

test("creates queue, the least recently used stops to make room, and no more may exist", async () => {
  const create = (env_name: string) => yard.run(["call", "create_environment", "main", env_name, "library", "--json"]);
  const both = await Promise.all([create("one"), create("two")]);
  expect(both.filter(({ stderr }) => stderr.includes("Wait for a free slot"))).toHaveLength(1);
  [one, two] = both.map(({ stdout }) => JSON.parse(stdout));

  await viaRouter(`${one.url}/library/ping`);
  await create("three");
  expect(await statuses()).toEqual({ one: "running", two: "stopped", three: "running" });
  expect((await create("four")).stderr).toMatch(/^LimitError: This team may have 3 environments/m);
});

test("an isolated run that waits for a slot does not hold up its environment", async () => {
  const env_name = "three";
  const content = `import os, time
from odoo.tests import TransactionCase

class TestSlow(TransactionCase):
    def test_waits(self):
        while not os.path.exists("/tmp/go-on"):
            time.sleep(0.05)
`;
  await yard.quick("write_file_in_odoo", { env_name, path: "library/tests/test_slow.py", content });
  await yard.quick("write_file_in_odoo", {
    env_name,
    path: "library/tests/__init__.py",
    content: "from . import test_slow",
  });
  const { container } = await yard.quick("get_environment_info", { env_name });
  const copies = async () =>
    (await yard.docker.listContainers())
      .map(({ Names }) => Names[0].slice(1))
      .filter((name) => name.includes(`${yard.id}-${env_name}`) && name !== container);
  const start = () => yard.start(["test", env_name, "library", "--isolated", "--no-upgrade"]);
  const first = start();
  await eventually(copies).toHaveLength(1);
  const second = start();
  await second.sees(/Wait for a free slot/);

  expect(await yard.quick("discard_changes", { env_name })).toMatchObject({ patch: expect.any(String) });
  yard.inContainer((await copies())[0], "touch /tmp/go-on");
  expect([(await first.done).code, (await second.done).code]).toEqual([0, 0]);
});

test("the roles' limits add up to less than PostgreSQL allows", async () => {
  const [allowed, limit] = await yard.asAdministrator(
    `SELECT current_setting('max_connections')::int, rolconnlimit FROM pg_roles WHERE rolname = '${one.database}'`,
  );
  expect(limit).toBeGreaterThan(Number(/\d+/.exec(await yard.sh("one", "grep db_maxconn /etc/odoo/odoo.conf"))?.[0]));
  expect(3 * limit).toBeLessThan(allowed);
});

test("a browser's background requests wake nothing, and its page shows that it is waking", async () => {
  await yard.call("protect_environment", { env_name: "three" });
  const ping = `${two.url}/library/ping`;
  expect((await viaRouter(ping, { ...BROWSER, "Sec-Fetch-Dest": "empty" })).status).toBe(503);
  await expect(openBus(two)).rejects.toThrow("503");
  expect((await statuses()).two).toBe("stopped");

  const navigate = async () => (await viaRouter(ping, { ...BROWSER, "Sec-Fetch-Dest": "document" })).body;
  expect(await navigate()).toMatch(/http-equiv="refresh".*Waking two/s);
  await eventually(navigate).toBe("pong 1");
  expect(await statuses()).toEqual({ one: "stopped", two: "running", three: "running" });
});

test("twenty clients are held, and start it once", async () => {
  const answers = await Promise.all(Array.from({ length: 20 }, () => viaRouter(`${one.url}/library/ping`)));
  expect(new Set(answers.map(({ body }) => body))).toEqual(new Set(["pong 1"]));
  const { jobs } = await yard.call("list_jobs", { limit: 100 });
  expect(jobs.filter(({ tool, subject }) => tool === "wake" && subject === "environment:one")).toHaveLength(1);
});

test("protected environments are never stopped to make room", async () => {
  await yard.call("protect_environment", { env_name: "one" });
  expect(await yard.fails("start_environment", { env_name: "two" })).toMatch(
    /^LimitError: 2 environments may run at once/,
  );
  // A visitor with a share link is not told why.
  const outside = { "X-Forwarded-For": "192.0.2.7" };
  const link = await viaRouter((await yard.quick("create_share_link", { env_name: "two" })).url, outside);
  const shared = { ...outside, Cookie: String(link.headers["set-cookie"]).split(";")[0] };
  expect((await viaRouter(two.url)).body).toContain("may run at once");
  expect((await viaRouter(two.url, shared)).body).toContain("tell the person who gave you access");
  await yard.call("unprotect_environment", { env_name: "one" });
});

test("through PgBouncer, a sealed Odoo's bus still reaches a WebSocket at the router", async () => {
  await restartWith("[database]\npgbouncer = true");
  await yard.call("update_environment", { env_name: "one", network: "sealed" });
  await signIn(one);
  const { NetworkSettings } = await yard.docker.getContainer(`branchyard-${yard.id}-pgbouncer`).inspect();
  const clients = await yard.asAdministrator(
    `SELECT DISTINCT host(client_addr) FROM pg_stat_activity WHERE datname = '${one.database}' AND application_name LIKE 'odoo%'`,
  );
  expect(clients).toEqual(Object.values(NetworkSettings.Networks).map(({ IPAddress }) => IPAddress));

  const bus = await openBus(one);
  bus.send(JSON.stringify({ event_name: "subscribe", data: { channels: ["news"], last: 0 } }));
  await eventually(() =>
    yard.asAdministrator(
      "SELECT 1 FROM pg_stat_activity WHERE query ILIKE 'listen imbus%' OR (datname = 'postgres' AND application_name LIKE 'odoo%')",
    ),
  ).not.toEqual([]);
  const [[message]] = await Promise.all([
    once(bus, "message"),
    yard.call("run_odoo_shell", { env_name: "one", python_code: "env['bus.bus']._sendone('news', 'flash', 'Extra')" }),
  ]);
  expect(String(message)).toContain("Extra");
  bus.close();
});

test("idle environments stop despite an open tab, but not protected ones or those used by their direct URL", async () => {
  await restartWith("[database]\npgbouncer = true\n[limits]\nidle_minutes = 0.15\nsweep_minutes = 0");
  await yard.call("start_environment", { env_name: "two" });
  const using = setInterval(() => page(two, "/library/ping"), 1000);
  onTestFinished(() => clearInterval(using));
  await viaRouter(`${one.url}/library/ping`);
  await once(await openBus(one), "close");
  await eventually(async () => (await statuses()).one).toBe("stopped");
  expect(await statuses()).toMatchObject({ two: "running", three: "running" });
  expect((await yard.call("odoo_search_read", { env_name: "one", model: "library.book" })).count).toBe(1);
});

test("the sweep removes this installation's orphans, and nothing else", async () => {
  const before = await yard.inventory();
  const Labels = { "branchyard.installation": yard.id };
  const image = (await yard.call("list_templates")).templates[0].odoo_image;
  await yard.docker.createContainer({
    name: `branchyard-${yard.id}-lost-0badc0de`,
    Image: image,
    Cmd: ["true"],
    Labels,
  });
  await yard.docker.createVolume({ Name: `branchyard-${yard.id}-0badc0de-files`, Labels });
  for (const statement of [
    `CREATE DATABASE by_${yard.id}_lost_0badc0de`,
    `CREATE ROLE by_${yard.id}_lost_0badc0de`,
    "CREATE DATABASE foreign_0badc0de",
  ]) {
    await yard.asAdministrator(statement);
  }
  await eventually(() => yard.inventory()).toEqual([...before, "foreign_0badc0de"].sort());
});
