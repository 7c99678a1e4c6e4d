import { HelperImage, helperBases } from "../../server/core/host/images/helper-image.ts";
import { ImageProvider } from "../../server/core/host/images/image-provider.ts";
import { Job } from "../../server/core/jobs/job.ts";
import { engineAddresses, privateEngineAddress, privateEngineDirectory } from "../../server/drivers/docker/address.ts";
import { Home } from "../../server/drivers/home/home.ts";
import { loadSettings, type Settings } from "../../server/drivers/home/settings.ts";
import type { Runtime } from "../../server/drivers/runtime/runtime.ts";
import { poll } from "../../server/support/async.ts";
import { DependencyError, EngineError, GitError, messageOf } from "../../server/support/errors.ts";
import { packagePath } from "../../server/support/package.ts";
import { runProgram } from "../../server/support/process.ts";
import { hasProgram, requireUnix } from "../../server/support/system.ts";
import { isDebianFamily, neededImages, runtimeOf } from "../host.ts";
import { confirm } from "../output.ts";
import { withProgress } from "../progress.ts";

const INSTALL_INSTRUCTIONS = `Get one, then run this again:
  Debian or Ubuntu:  sudo apt-get install docker.io && sudo systemctl start docker
                     sudo usermod -aG docker $USER   (then sign in again)
  macOS:             install and start Docker Desktop
  WSL 2:             start Docker Desktop, and turn on its WSL integration for this distribution`;

const canInstall = (): boolean => process.getuid?.() === 0 && isDebianFamily();

async function runAsJob<T>(work: (job: Job) => Promise<T>): Promise<T> {
  const job = new Job();
  const result = await withProgress((onProgress) => work(job.follow(onProgress)));
  for (const warning of job.warnings) console.error(`Warning: ${warning}`);
  return result;
}

export async function setup({ yes }: { yes?: boolean }): Promise<void> {
  requireUnix();
  const home = Home.locate();
  const settings = await loadSettings(home);
  const runtime = await runtimeOf(home, settings);
  await prepare(runtime, home, settings, yes).finally(() => runtime.close());
}

async function prepare(runtime: Runtime, home: Home, settings: Settings, yes: boolean | undefined): Promise<void> {
  const askPermission = async (question: string): Promise<boolean> => yes || (await confirm(question)) !== false;

  if (!hasProgram("git")) {
    if (!canInstall() || !(await askPermission("Git is missing. Install it with apt?")))
      throw new GitError("Git is missing. Install it, then run this again.");
    await runAsJob((job) => aptInstall(["git"], job));
  }
  const engine = await runtime.connect().catch(async (error: unknown) => {
    const isMissing = messageOf(error).startsWith("No Docker engine");
    if (!isMissing || !engineAddresses(home.installation()?.engine).includes(privateEngineAddress())) {
      throw new EngineError(messageOf(error).replace(", or run `branchyard setup`", ", then run this again"));
    }
    const verb = hasProgram("dockerd") ? "start" : "install and start";
    if (!canInstall() || !(await askPermission(`No Docker engine answers. May Branchyard ${verb} one of its own?`))) {
      throw new EngineError(`No Docker engine answers. ${INSTALL_INSTRUCTIONS}`);
    }
    console.error(`No Docker engine answers, so Branchyard will ${verb} one in ${privateEngineDirectory()}.`);
    if (!hasProgram("dockerd")) await runAsJob((job) => aptInstall(["docker.io"], job));
    return runAsJob((job) =>
      job.step("Start the engine", async () => {
        await runProgram(packagePath("scripts", "start-engine.sh"), [privateEngineDirectory()], { log: job.log });
        const started = await poll(() => runtime.connect().catch(() => undefined), {
          timeoutMs: 120_000,
          everyMs: 200,
        });
        if (!started) throw new EngineError(`The engine did not start. See ${privateEngineDirectory()}/log.`);
        return started;
      }),
    );
  });

  const imageProvider = new ImageProvider(runtime.images, settings.images, async (job) => {
    if (hasProgram("mmdebstrap") || !canInstall()) return;
    if (await askPermission("The images must be built from Debian's packages. Install mmdebstrap with apt?"))
      await aptInstall(["mmdebstrap", "debian-archive-keyring"], job);
  });
  const images = await runAsJob(async (job) => {
    const names: string[] = [];
    for (const { name, holdsData } of neededImages(home, settings))
      names.push(await (holdsData ? imageProvider.ensureExactly(name, job) : imageProvider.ensure(name, job)));
    // Without it, environments still run. Only sealing and catching mail need it.
    const helperImage = new HelperImage(runtime.images, imageProvider, () => helperBases(home, settings));
    await helperImage.ensure(job).catch((error: unknown) => job.warn(messageOf(error)));
    return names;
  });
  // This throws if the engine cannot run our containers.
  for (const image of images.slice(0, 1)) await runtime.containers.runOnce({ image, command: ["true"] });
  console.log(`Ready: ${engine.product} ${engine.version} at ${engine.address}, with ${images.join(" and ")}.`);
}

function aptInstall(packages: string[], job: Job): Promise<void> {
  return job.step(`Install ${packages.join(", ")}`, async () => {
    const options = { log: job.log, env: { DEBIAN_FRONTEND: "noninteractive" } };
    try {
      await runProgram("apt-get", ["update"], options);
      await runProgram("apt-get", ["install", "--yes", "--no-install-recommends", ...packages], options);
    } catch (error) {
      throw new DependencyError(
        `apt could not install ${packages.join(", ")}. Correct this and try again:\n${messageOf(error)}`,
      );
    }
  });
}
