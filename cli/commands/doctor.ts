import { constants, existsSync } from "node:fs";
import { access } from "node:fs/promises";
import { dirname } from "node:path";
import { debianStandIn } from "../../server/core/images/debian-images.ts";
import { freeBytesAt } from "../../server/drivers/disk.ts";
import { runGit } from "../../server/drivers/git/plumbing.ts";
import { Home } from "../../server/drivers/home/home.ts";
import { loadSettings } from "../../server/drivers/home/settings.ts";
import { compareVersions } from "../../server/drivers/odoo/versions.ts";
import { messageOf } from "../../server/support/errors.ts";
import { isPortFree } from "../../server/support/ports.ts";
import { table } from "../../server/tools/text/layout.ts";
import { runningService } from "../background.ts";
import { Client } from "../client.ts";
import { listEnvironments } from "../current-checkout.ts";
import { engineOf } from "../machine.ts";
import { type OutputOptions, printResult } from "../output.ts";

const MIN_FREE_GB = 3;

interface Check {
  name: string;
  ok: boolean;
  /** For a failed check, the cause and its fix. */
  detail: string;
}

function fail(problemAndFix: string): never {
  throw new Error(problemAndFix);
}

function atLeast(version: string, minimum: string, program: string): string {
  return compareVersions(version, minimum) >= 0
    ? version
    : fail(`${version} is too old. Install ${program} ${minimum} or later.`);
}

export async function doctor(options: OutputOptions): Promise<void> {
  const home = Home.locate();
  const checks: Check[] = [];
  const check = async (name: string, look: () => Promise<string>): Promise<boolean> => {
    const outcome = await look().then(
      (detail) => ({ ok: true, detail }),
      (error: unknown) => ({ ok: false, detail: messageOf(error) }),
    );
    checks.push({ name, ...outcome });
    return outcome.ok;
  };

  await check("Node", async () => atLeast(process.versions.node, "20.19", "Node"));
  await check("Git", async () =>
    atLeast(/[\d.]+/.exec(String(await runGit(["--version"])))?.[0] ?? "0", "2.32", "Git"),
  );
  // The other checks are for the machine that runs the service.
  if (process.env.BRANCHYARD_URL) await check("Service", checkEnvironments);
  else await checkMachine(home, check);

  const ok = checks.every((each) => each.ok);
  printResult(
    { result: { ok, checks }, text: table(checks.map((each) => [each.ok ? "ok" : "FAIL", each.name, each.detail])) },
    options,
  );
  if (!ok) process.exitCode = 1;
}

async function checkHome({ root }: Home): Promise<string> {
  let folder = root;
  while (!existsSync(folder)) folder = dirname(folder);
  await access(folder, constants.W_OK).catch(() =>
    fail(`${folder} is not writable. Set BRANCHYARD_HOME to a folder of yours.`),
  );
  const free = Math.floor((await freeBytesAt(root)) / 1024 ** 3);
  return free >= MIN_FREE_GB
    ? `${root}, ${free} GB free`
    : fail(`${root} has ${free} GB free. Delete environments that you no longer need.`);
}

async function checkImages(home: Home): Promise<string> {
  const { odoo_image, database, images } = await loadSettings(home);
  const { runtime } = engineOf(home);
  await runtime.connect();
  const present: string[] = [];
  for (const image of [odoo_image, ...(database.url ? [] : [database.image])]) {
    const standIn = images === "registry" ? undefined : debianStandIn(image);
    const candidates = standIn ? (images === "debian" ? [standIn] : [image, standIn]) : [image];
    const ids = await Promise.all(candidates.map((name) => runtime.images.idOf(name)));
    present.push(
      candidates[ids.findIndex(Boolean)] ?? fail(`${image} is not on the engine yet. Run \`branchyard setup\`.`),
    );
  }
  return present.join(", ");
}

async function checkService(home: Home): Promise<string> {
  const service = await runningService(home);
  if (!service) {
    const { port, router_port } = await loadSettings(home);
    for (const [variable, wanted] of Object.entries({ BRANCHYARD_PORT: port, BRANCHYARD_ROUTER_PORT: router_port })) {
      if (wanted && !(await isPortFree(wanted)))
        fail(`Port ${wanted} is taken. Free it, or set ${variable} to another.`);
    }
    return "not running; any command starts it";
  }
  return checkEnvironments();
}

async function checkEnvironments(): Promise<string> {
  const client = await Client.connect();
  const failed = (await listEnvironments(client)).filter(({ status }) => status === "failed");
  if (failed.length > 0)
    fail(`Failed: ${failed.map(({ env_name }) => env_name).join(", ")}. \`branchyard info <env>\` says why.`);
  return `${new URL(client.url).origin}, and its PostgreSQL answers`;
}

async function checkMachine(
  home: Home,
  check: (name: string, look: () => Promise<string>) => Promise<boolean>,
): Promise<void> {
  await check("Home", () => checkHome(home));
  const configured = await check("Settings", () => loadSettings(home).then(({ images }) => `images: ${images}`));
  const hasEngine = await check("Docker", async () => {
    const { version, address } = await engineOf(home).runtime.connect();
    return `${atLeast(version, "20.10", "Docker")} at ${address}`;
  });
  if (configured && hasEngine) await check("Images", () => checkImages(home));
  if (configured) await check("Service", () => checkService(home));
}
