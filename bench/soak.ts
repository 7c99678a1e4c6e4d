// `npm run soak`: many environments, random work, and faults, on an engine of its own. It exits 1 if anything was lost.
import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { poll } from "../server/support/async.ts";
import { messageOf } from "../server/support/errors.ts";
import { viaRouter } from "../test/support/odoo.ts";
import { Repo } from "../test/support/repo.ts";
import { Yard } from "../test/support/yard.ts";
import { median, medianSeconds, seconds } from "./measure.ts";
import { PrivateEngine } from "./private-engine.ts";

const ENVIRONMENTS = Number(process.env.ENVIRONMENTS ?? 100);
const OPERATIONS = Number(process.env.OPERATIONS ?? 200);
const BUSY_ENVIRONMENTS = 18;
const WORKERS = 3;
const TIME_LIMIT_MS = 45 * 60_000;

const engine = new PrivateEngine();
const yard = new Yard(join(engine.disk, "home"), { DOCKER_HOST: engine.address, BRANCHYARD_IMAGES: "debian" });
const deadline = Date.now() + TIME_LIMIT_MS;
/** What Branchyard confirmed: each environment that exists, with the notes written in it. */
const ledger = new Map<string, { id: number; text: string }[]>();
const figures: Record<string, unknown> = {};
const errors: Record<string, number> = {};
const say = (text: string) => console.error(`${new Date().toISOString().slice(11, 19)} ${text}`);
let repo: Repo;

async function create(env_name: string) {
  await yard.call("create_environment", { branch: "main", env_name, template_name: "library" });
  if (!ledger.has(env_name)) ledger.set(env_name, []);
}

async function write(env_name: string, text: string) {
  const { id } = await yard.call("odoo_create", {
    env_name,
    model: "ir.attachment",
    values: { name: "note.txt", public: true, datas: btoa(text) },
  });
  ledger.get(env_name)?.push({ id, text });
}

const pull = (change: (count: number) => Parameters<Repo["commit"]>[0]) => (env_name: string, count: number) => {
  repo.commit(change(count));
  return yard.call("pull_and_apply", { env_name });
};
const tool = (name: string) => (env_name: string) => yard.call(name, { env_name });

const WORK: Record<string, (env_name: string, count: number) => Promise<unknown>> = {
  write: (env_name, count) => write(env_name, `note ${count}`),
  "pull Python": pull((count) => ({
    "library/controllers/main.py": ["class Library", `MARK_${count} = 1\nclass Library`],
  })),
  "pull a field": pull((count) => ({
    "library/models/book.py": ["    pages =", `    field_${count} = fields.Integer()\n    pages =`],
  })),
  stop: tool("stop_environment"),
  restart: tool("restart_environment"),
  rebuild: tool("rebuild_environment"),
  snapshot: tool("create_snapshot"),
  async "delete and create"(env_name) {
    ledger.delete(env_name);
    await yard.call("delete_environment", { env_name });
    await create(env_name);
  },
};

const FAULTS: Record<string, () => Promise<unknown>> = {
  "kill the service": async () => yard.killService(),
  "kill PostgreSQL": () => yard.postgresContainer.kill(),
  async "kill a container"() {
    const [container] = await yard.docker.listContainers({ filters: { label: ["branchyard.env_name"] } });
    await yard.docker.getContainer(container.Id).kill();
  },
  "kill the engine": () => engine.stop("SIGKILL").then(() => engine.start()),
};

/** A failure is allowed here. What it leaves behind is judged afterwards. */
async function attempt(label: string, work: Promise<unknown>) {
  await work.catch((error: unknown) => {
    const [line = messageOf(error), code = "other"] = /^(\w+Error): .*/m.exec(messageOf(error)) ?? [];
    errors[code] = (errors[code] ?? 0) + 1;
    say(`  ${label}: ${line.slice(0, 220)}`);
  });
}

async function fill() {
  const measure = async () => {
    const creates: number[] = [];
    while (creates.length < 3) creates.push(await seconds(() => create(`env-${ledger.size}`)));
    return {
      environments: ledger.size,
      create_seconds: median(creates),
      ls_seconds: await medianSeconds(9, () => yard.text("ls")),
    };
  };
  const together = (count: number) =>
    Promise.all(Array.from({ length: count }, (_, at) => `env-${ledger.size + at}`).map(create));
  figures.ten_at_once_seconds = await seconds(() => together(10));
  figures.few = await measure();
  while (ledger.size < ENVIRONMENTS - 6)
    await together(Math.min(10, ENVIRONMENTS - 6 - ledger.size)).then(() => say(`${ledger.size} environments`));
  // Like the first three, these need not stop another to make room.
  const running = async () =>
    (await yard.call("list_environments")).environments.filter(({ status }) => status === "running");
  for (const { env_name } of (await running()).slice(0, 3)) await yard.call("stop_environment", { env_name });
  figures.many = await measure();
  figures.many_at_the_cap = await measure();
  figures.running = (await running()).length;
  say(JSON.stringify(figures));
}

async function churn() {
  const names = [...ledger.keys()].slice(-BUSY_ENVIRONMENTS);
  const kinds = fc.sample(fc.constantFrom("write", "write", "write", ...Object.keys(WORK)), {
    seed: 1,
    numRuns: OPERATIONS,
  });
  const picks = fc.sample(fc.noBias(fc.nat(BUSY_ENVIRONMENTS / WORKERS - 1)), { seed: 2, numRuns: OPERATIONS });
  const faults = Object.entries(FAULTS);
  let next = 0;
  // Each worker has environments of its own, so the ledger knows the order of what happened in each.
  const worker = async (own: string[]) => {
    for (let count = next++; count < OPERATIONS && Date.now() < deadline; count = next++) {
      const [fault, strike] = faults[count / Math.floor(OPERATIONS / (faults.length + 1)) - 1] ?? [];
      if (strike)
        await attempt(
          fault,
          strike().then(() => say(`Operation ${count}: ${fault}`)),
        );
      const name = own[picks[count] % own.length];
      await attempt(`${kinds[count]} in ${name}`, ledger.has(name) ? WORK[kinds[count]](name, count) : create(name));
      // Operations that fail at once would use up the count while the engine is away.
      await poll(() => yard.docker.ping().catch(() => undefined), { timeoutMs: 300_000, everyMs: 500 });
    }
  };
  await Promise.all(
    Array.from({ length: WORKERS }, (_, at) => worker(names.filter((_name, index) => index % WORKERS === at))),
  );
  figures.operations = Math.min(next, OPERATIONS);
}

async function starve() {
  const name = [...ledger.keys()].at(-1) ?? "";
  await write(name, "before the disk was full");
  const free = engine.fillDisk();
  say("The disk is full");
  await attempt("create", create("starved"));
  await attempt("upgrade", WORK["pull a field"](name, OPERATIONS));
  await attempt("write", write(name, "x".repeat(50_000)));
  free();
}

async function verify() {
  await poll(() => yard.call("list_environments").catch(() => undefined), { timeoutMs: 120_000, everyMs: 1000 });
  const { environments } = await yard.call("list_environments");
  for (const name of ledger.keys())
    assert(
      environments.some(({ env_name }) => env_name === name),
      `${name} is gone`,
    );
  for (const { env_name, url, status } of environments) {
    assert(["running", "stopped"].includes(status), `${env_name} is ${status}`);
    assert.equal((await viaRouter(`${url}/library/ping`)).body, "pong 1", `${env_name} does not serve`);
    for (const { id, text } of ledger.get(env_name) ?? [])
      assert((await viaRouter(`${url}/web/content/${id}`)).body === text, `${env_name} lost a note`);
    if (ledger.get(env_name)?.length) await write(env_name, "It still takes writes");
  }
  const ids = [...environments, ...(await yard.call("list_templates")).templates].map(({ database }) =>
    database.slice(-8),
  );
  const orphans = async () =>
    (await yard.inventory()).filter(
      (name) => /[-_/][0-9a-f]{8}(-files|-data|__\w+)?$/.test(name) && !ids.some((id) => name.includes(id)),
    );
  await poll(async () => ((await orphans()).length === 0 ? true : undefined), { timeoutMs: 120_000, everyMs: 2000 });
  assert.deepEqual(await orphans(), []);
  Object.assign(figures, {
    verified: environments.length,
    notes: [...ledger.values()].flat().length,
    failed_operations: errors,
  });
}

try {
  say("Starting an engine, and copying the images to it");
  await engine.create(["branchyard/odoo-debian:19.0", "branchyard/postgres-debian:17"]);
  mkdirSync(yard.home.root);
  process.env.BRANCHYARD_TEST_SCRATCH = join(engine.disk, "..");
  repo = Repo.create({}, "smart-pull/base");
  await yard
    .configure("[limits]\nsweep_minutes = 1")
    .call("init_template", { template_name: "library", modules: "library", repo_url: repo.path });
  for (const phase of [fill, churn, starve, verify]) {
    say(phase.name);
    await phase();
  }
  console.log(JSON.stringify(figures, null, 2));
} catch (error) {
  process.exitCode = 1;
  console.error(error, yard.home.installation() && yard.serviceLog.slice(-4000));
} finally {
  await yard.run(["destroy", "--yes"]);
  await engine.remove();
}
