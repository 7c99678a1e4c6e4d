import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { engineAddresses } from "../server/drivers/docker/address.ts";
import { dockerRuntime } from "../server/drivers/docker/docker-runtime.ts";
import { poll } from "../server/support/async.ts";
import { packagePath } from "../server/support/package.ts";

const DISK_BYTES = 12 * 1024 ** 3;

/** Copies images from the machine's own engine to another. */
export async function copyImages(images: string[], to: string) {
  const { address } = await dockerRuntime(engineAddresses(undefined), "none").connect();
  execFileSync("sh", [
    "-c",
    'from=$1 to=$2; shift 2; docker -H "$from" save "$@" | docker -H "$to" load',
    "sh",
    address,
    to,
    ...images,
  ]);
}

export async function waitForEngine(address: string) {
  const runtime = dockerRuntime([address], "none");
  if (!(await poll(() => runtime.connect().catch(() => undefined), { timeoutMs: 300_000, everyMs: 500 })))
    throw new Error("The engine did not start");
}

/** An engine that may be killed, on a loop device that may be filled. It needs root. */
export class PrivateEngine {
  private readonly root = mkdtempSync(join(tmpdir(), "soak-"));
  readonly disk = join(this.root, "disk");
  private readonly directory = join(this.disk, "engine");
  readonly address = `unix://${this.directory}/docker.sock`;

  async create(images: string[]) {
    const file = join(this.root, "disk.img");
    writeFileSync(file, "");
    truncateSync(file, DISK_BYTES);
    mkdirSync(this.disk);
    execFileSync("mkfs.ext4", ["-q", "-m0", file]);
    execFileSync("mount", ["-o", "loop", file, this.disk]);
    await this.start();
    await copyImages(images, this.address);
  }

  async start() {
    execFileSync(packagePath("scripts", "start-engine.sh"), [this.directory]);
    await waitForEngine(this.address);
  }

  async stop(signal: "SIGKILL" | "SIGTERM") {
    const pid = Number(readFileSync(join(this.directory, "pid"), "utf8"));
    const gone = async () => {
      try {
        return readFileSync(`/proc/${pid}/cmdline`).length === 0 || undefined;
      } catch {
        return true;
      }
    };
    process.kill(pid, signal);
    await poll(gone, { timeoutMs: 120_000 });
  }

  /** Returns the way to free the space again. */
  fillDisk(leaveMb = 4) {
    const ballast = join(this.disk, "ballast");
    const free = Number(execFileSync("df", ["--output=avail", "-B1", this.disk], { encoding: "utf8" }).split("\n")[1]);
    // If others write meanwhile, it fails and keeps what it got, which fills the disk all the same.
    const { status, stderr } = spawnSync("fallocate", ["-l", String(free - leaveMb * 1024 ** 2), ballast]);
    if (status !== 0 && !String(stderr).includes("No space left")) throw new Error(`fallocate failed: ${stderr}`);
    return () => rmSync(ballast);
  }

  async remove() {
    await this.stop("SIGTERM");
    const mounts = execFileSync("findmnt", ["-rno", "TARGET"], { encoding: "utf8" }).split("\n");
    for (const mount of mounts.filter((path) => path.startsWith(`${this.root}/`)).reverse())
      execFileSync("umount", ["--lazy", mount]);
    rmSync(this.root, { recursive: true, force: true });
  }
}
