import { beforeAll, expect, test } from "vitest";
import { page } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { branchOff, yard } from "../support/shared.ts";

const env_name = "beside";

/** It answers with its greeting and its start time, and only after a second. */
const service = (name: string, port: number, greeting: string, more = "") => `[services."${name}"]
image = "odoo:19.0"
command = "sleep 1; mkdir -p /tmp/site; cd /tmp/site; echo $GREETING $(date +%s%N) >index.html; exec python3 -um http.server ${port}"
env = { GREETING = "${greeting}" }
port = ${port}
${more}
`;
const cache = service("cache", 6379, "cached");
const carrier = (greeting: string) => service("api.carrier.test", 80, greeting, 'ready = ["test", "-e", "/tmp/site"]');

const ask = (address: string, env = env_name) =>
  yard.sh(env, `python3 -c "import requests; print(requests.get('http://${address}/').text)" 2>&1 | tail -n 2`);
const services = async () => (await yard.quick("get_environment_info", { env_name })).services;

let made: Awaited<ReturnType<typeof branchOff>>;
beforeAll(async () => {
  made = await branchOff(env_name, { "branchyard.toml": cache + carrier("parcel") });
});

test("services are ready when the create returns, and each environment reaches its own by name", async () => {
  expect(await ask("cache:6379")).toMatch(/^cached/);
  expect(await ask("api.carrier.test")).toMatch(/^parcel/);
  await branchOff("beside-other", { "branchyard.toml": service("cache", 6379, "other") }, { network: "sealed" });
  expect(await ask("cache:6379", "beside-other")).toMatch(/^other/);
  expect((await yard.quick("list_outbound", { env_name: "beside-other" })).outbound).toEqual([]);
  expect(await yard.text("logs", env_name, "--service", "cache", "--grep", "get")).toContain("GET / HTTP");
  expect(await yard.fails("get_environment_logs", { env_name, service: "redis" })).toContain("api.carrier.test, cache");
});

test("a service gets no mount, privilege or port of the host", async () => {
  const { HostConfig, Mounts } = await yard.docker.getContainer(`${made.env.container}__service-cache`).inspect();
  expect(Mounts.filter(({ Type }) => Type === "bind")).toEqual([]);
  expect(HostConfig).toMatchObject({ Privileged: false, CapAdd: null, PortBindings: {}, CapDrop: ["NET_RAW"] });
  made.repo.commit({ "branchyard.toml": `${cache}volumes = ["/:/host"]` });
  expect(await yard.fails("pull_and_apply", { env_name })).toMatch(/services\.cache: Unrecognized key: "volumes"/);
});

test("a pull replaces only the service that changed, and a restart of Odoo keeps them all", async () => {
  const before = await ask("cache:6379");
  made.repo.commit({ "branchyard.toml": cache + carrier("letter") });
  expect(await yard.call("pull_and_apply", { env_name })).toMatchObject({ action: "restart" });
  expect(await ask("api.carrier.test")).toMatch(/^letter/);
  await yard.call("restart_environment", { env_name });
  expect(await ask("cache:6379")).toBe(before);
});

test.each([
  ['image = "odoo:19.0"\ncommand = "echo No licence; exit 3"\nport = 9000', /broken exited.*No licence/s],
  [
    'image = "odoo:19.0"\ncommand = "sleep 999"\nport = 9000\nready_timeout_seconds = 1',
    /nothing listened on port 9000/,
  ],
  ['image = "odoo:19.0"\ncommand = "sleep 999"\nready = "sleep 999"\nready_timeout_seconds = 1', /`ready` command/],
  ['image = "odoo:19.0"\ncommand = ["no-such-program"]\nport = 9000', /broken exited.*no-such-program/s],
  ['image = "odoo:19.0"\ncommand = "sleep 0.2; exit 3"', /broken exited/],
  ['image = "Not An Image"', /broken has no image.*Nothing was changed/s],
])("a pull with a broken service fails with its cause, and is undone: %#", async (table, cause) => {
  made.repo.commit({ "branchyard.toml": `${cache}${carrier("letter")}[services.broken]\n${table}` });
  expect(await yard.fails("pull_and_apply", { env_name })).toMatch(cause);
  expect((await services()).map(({ name }) => name)).toEqual(["api.carrier.test", "cache"]);
  expect(await page(made.env, "/library/ping")).toBe("pong 1");
});

test("services sleep and wake with their environment, and come back after a crash", async () => {
  await yard.call("stop_environment", { env_name });
  expect(await services()).toMatchObject([{ status: "stopped" }, { status: "stopped" }]);
  const first = await ask("cache:6379");
  expect(first).toMatch(/^cached/);
  // Detached, since the command may end together with the container.
  const crash = await yard.docker
    .getContainer(`${made.env.container}__service-cache`)
    .exec({ Cmd: ["sh", "-c", "kill $(cat /proc/1/task/1/children)"] });
  await crash.start({ Detach: true });
  await eventually(async () => ((await ask("cache:6379")) === first ? "" : ask("cache:6379"))).toMatch(/^cached/);
});

test("a service that left a lock behind names the command that gets it going again", async () => {
  const locking =
    '[services.locking]\nimage = "odoo:19.0"\ncommand = "mkdir /tmp/lock && exec python3 -m http.server 9000"';
  made.repo.commit({ "branchyard.toml": `${locking}\nport = 9000` });
  await yard.call("pull_and_apply", { env_name });
  await yard.call("stop_environment", { env_name });
  expect(await yard.fails("start_environment", { env_name })).toMatch(/File exists.*`branchyard rebuild`/s);
  expect(await yard.run(["rebuild", env_name])).toMatchObject({ code: 0 });
  expect(await ask("locking:9000")).toContain("</html>");
});

test("services go when the branch drops them, or with their environment", async () => {
  made.repo.commit({ "branchyard.toml": null });
  await yard.call("pull_and_apply", { env_name });
  expect(await yard.traces(`${made.env.container}--`)).toEqual([]);
  expect(await page(made.env, "/library/ping")).toBe("pong 1");
  expect(await yard.traces("beside-other")).toContainEqual(expect.stringContaining("__service-cache"));
  await yard.call("delete_environment", { env_name: "beside-other" });
  expect(await yard.traces("beside-other")).toEqual([]);
});
