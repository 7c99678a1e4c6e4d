import { createServer } from "node:net";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { listen } from "../../server/support/ports.ts";
import { engineLink } from "../support/engine-link.ts";
import { attach, page } from "../support/odoo.ts";
import { eventually, PATIENTLY } from "../support/patience.ts";
import { base, yard as shared } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

const env_name = "survivor";
const link = engineLink(shared.home.installation()?.engine ?? "");
// Hard links stand in where an engine refuses overlays, so this home exercises those.
const yard = new Yard(undefined, { DOCKER_HOST: link.address }).configure('filestore = "hardlink"');
const repo = base.fork(env_name);
const request = { branch: env_name, template_name: "library", repo_url: repo.path };
let env: { direct_url: string; database: string; container: string };
let note: string;

async function killDuring(step: RegExp, tool: string, args: object) {
  const call = yard.start(["call", tool, JSON.stringify(args)]);
  await call.sees(step);
  yard.killService();
  expect(await call.done).toMatchObject({ code: 1, stderr: expect.stringContaining("InterruptedError") });
}

async function expectIntact() {
  expect(await yard.status(env_name)).toBe("running");
  expect([await page(env, note), await page(env, "/web/content/live.contract")]).toEqual([
    "A day's work",
    "Signed contract",
  ]);
}

beforeAll(async () => {
  await link.restore();
  await yard.call("init_template", { template_name: "library", modules: "library,live", repo_url: repo.path });
  env = await yard.call("create_environment", request);
  note = await attach(env, "note.txt", "A day's work");
});
afterAll(() => yard.destroy().finally(link.cut));

// It comes first, as any later checkpoint would hide the fault.
test("a new database gives out no id twice after PostgreSQL crashes", async () => {
  const drawIds = () =>
    yard.sql(env_name, "SELECT relname, nextval(oid) FROM pg_class WHERE relname LIKE '%id_seq' AND relkind = 'S'");
  const before = Object.fromEntries(await drawIds());
  await yard.postgresContainer.kill();
  await yard.postgresContainer.wait();
  const after = await vi.waitFor(drawIds, { timeout: 60_000, interval: 200 });
  expect(after).not.toEqual([]);
  expect(after.filter(([name, id]) => Number(id) <= Number(before[name]))).toEqual([]);
});

test.each([/Clone the database\.\.\./, /Sanitize\.\.\./, /Start Odoo\.\.\./])(
  "a create killed at %s is undone",
  async (step) => {
    const before = await yard.inventory();
    await killDuring(step, "create_environment", { ...request, env_name: "doomed" });
    expect(await yard.status("doomed")).toBeUndefined();
    expect(await yard.inventory()).toEqual(before);
    const { jobs } = await yard.call("list_jobs");
    expect(jobs.find(({ tool }) => tool === "create_environment")).toMatchObject({
      status: "failed",
      code: "InterruptedError",
    });
  },
);

test("a template build that is killed is undone", async () => {
  const before = await yard.inventory();
  await killDuring(/Install base\.\.\./, "init_template", { template_name: "doomed" });
  expect((await yard.call("list_templates")).templates).toHaveLength(1);
  expect(await yard.inventory()).toEqual(before);
});

test("a recreate that is killed keeps the old environment", async () => {
  const before = await yard.inventory();
  await killDuring(/Start Odoo\.\.\./, "recreate_environment", { env_name });
  await expectIntact();
  expect(await yard.inventory()).toEqual(before);
});

test("without its engine the service says so, and carries on when the engine and PostgreSQL are back", async () => {
  await yard.postgresContainer.kill();
  await yard.docker.getContainer(env.container).kill();
  link.cut();
  expect(await yard.fails("list_environments", {})).toMatch(/^EngineError: No Docker engine answers.*Start Docker/);
  expect(await yard.run(["doctor"])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/FAIL +Docker +No Docker engine/),
  });
  await link.restore();
  await yard.call("start_environment", { env_name });
  await expectIntact();
  expect((await yard.run(["doctor"])).code).toBe(0);
});

test("a PostgreSQL that is killed while it starts is started again", async () => {
  const postgres = yard.postgresContainer;
  await postgres.kill();
  await yard.text("service", "stop");
  const call = yard.run(["call", "list_environments"]);
  await expect.poll(async () => (await postgres.inspect()).State.Running, { ...PATIENTLY, interval: 5 }).toBe(true);
  await postgres.kill();
  // If the kill came after the start, the call may have lost its connection.
  expect((await call).stderr).not.toContain("PostgreSQL did not start");
  await eventually(() => yard.run(["call", "list_environments"])).toMatchObject({ code: 0 });
});

test("calls that arrive while a new limit replaces PostgreSQL's container are all answered", async () => {
  const before = (await yard.postgresContainer.inspect()).Id;
  await yard.configure('filestore = "hardlink"\n[limits]\nmax_running = 3').text("service", "stop");
  await yard.text("service", "start");
  const ask = () => yard.quick("list_environments").then(() => "answered", String);
  const calls = [ask()];
  const asking = setInterval(() => calls.push(ask()), 50);
  await calls[0].finally(() => clearInterval(asking));
  expect(new Set(await Promise.all(calls))).toEqual(new Set(["answered"]));
  expect((await yard.postgresContainer.inspect()).Id).not.toBe(before);
});

test("a delete that is killed is finished, or had changed nothing", async () => {
  await killDuring(/Remove the environment\.\.\./, "delete_environment", { env_name });
  // The kill may have come before the first change.
  if (await yard.status(env_name)) await expectIntact().then(() => yard.call("delete_environment", { env_name }));
  expect(await yard.traces(env_name)).toEqual([]);
});

test("a port that was asked for and is taken is an error", async () => {
  const squatter = createServer();
  const port = String(await listen(squatter, 0, "127.0.0.1"));
  const { code, stderr } = await new Yard(undefined, { BRANCHYARD_PORT: port }).run(["ls"]);
  squatter.close();
  expect([code, stderr]).toEqual([1, expect.stringContaining(`PortError: Port ${port} cannot be used: it is taken`)]);
});
