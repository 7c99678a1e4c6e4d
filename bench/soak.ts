// `npm run soak`: many environments, and then the checker, on an engine of its own. It exits 1 if a check fails.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { buildRelease } from "../test/support/released.ts";
import { Yard } from "../test/support/yard.ts";
import { Checker } from "./checker/checker.ts";
import { say } from "./checker/journal.ts";
import { PrivateEngine } from "./private-engine.ts";
import { measureScale } from "./scale.ts";

const ENVIRONMENTS = Number(process.env.ENVIRONMENTS ?? 100);
const SEEDS = (process.env.SEEDS ?? "1").split(",").map(Number);
const OPERATIONS = Number(process.env.OPERATIONS ?? 200);
const { RELEASE } = process.env;
if (![ENVIRONMENTS, OPERATIONS, ...SEEDS].every(Number.isInteger))
  throw new Error("ENVIRONMENTS and OPERATIONS are whole numbers, and SEEDS is a list of them, such as 1,2,3.");

const engine = new PrivateEngine();
const figures: Record<string, unknown> = {};

function newHome(name: string) {
  const root = join(engine.disk, name);
  mkdirSync(root);
  return new Yard(root, { DOCKER_HOST: engine.address, BRANCHYARD_IMAGES: "debian" });
}

async function scale() {
  const yard = newHome("scale");
  try {
    figures.scale = await measureScale(yard, ENVIRONMENTS);
  } catch (error) {
    process.exitCode = 1;
    console.error(error, yard.home.installation() && yard.serviceLog.slice(-4000));
  } finally {
    await yard.run(["destroy", "--yes"]);
  }
}

async function check() {
  const checker = new Checker(newHome("checker"), { engine, bin: RELEASE ? buildRelease(RELEASE) : undefined });
  try {
    await checker.prepare();
    for (const seed of SEEDS) {
      const result = await checker.run(seed, OPERATIONS);
      say(`Seed ${seed}: ${result.violations.length} violations in ${result.seconds} s`);
      figures[`seed ${seed}`] = result;
      if (result.violations.length > 0) process.exitCode = 1;
    }
  } finally {
    await checker.destroy();
  }
}

try {
  say("Starting an engine, and copying the images to it");
  await engine.create(["branchyard/odoo-debian:19.0", "branchyard/postgres-debian:17"]);
  process.env.BRANCHYARD_TEST_SCRATCH = join(engine.disk, "..");
  if (ENVIRONMENTS > 0) await scale();
  if (OPERATIONS > 0) await check();
  console.log(JSON.stringify(figures, null, 2));
} finally {
  await engine.remove();
}
