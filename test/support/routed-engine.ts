import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, mkdirSync, mkdtempSync, openSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { copyImages, waitForEngine } from "../../bench/private-engine.ts";
import { engineAddresses } from "../../server/drivers/docker/address.ts";
import { dockerRuntime } from "../../server/drivers/docker/docker-runtime.ts";
import { requireProgram } from "./programs.ts";
import { Yard } from "./yard.ts";

export const OUTSIDE = "198.51.100.2";
export const MACHINE = "198.51.100.1";
const NOBODY = 65534;
const OUTSIDE_HOST = fileURLToPath(new URL("outside-host.js", import.meta.url));

/**
 * An engine whose containers do have a route out. It runs in a network namespace of its own, the machine, and a second
 * namespace is the outside. As on Ubuntu, the machine's resolver is on its loopback. It needs root.
 */
export class RoutedEngine {
  readonly root = mkdtempSync(join(tmpdir(), "routed-"));
  /** The outside serves the wheels in this folder. */
  readonly files = join(this.root, "files");
  /** The engine sees an empty folder here, as it would on another machine. */
  readonly hidden = join(this.root, "hidden");
  readonly address = `unix://${this.root}/docker.sock`;
  /** What has reached the outside or the machine itself, such as `http 80 /path` or `dns example.test`. */
  readonly arrived: string[] = [];
  private readonly hosts: ChildProcess[] = [];
  private dockerd: ChildProcess | undefined;
  /** Each of these goes before a command that is to run there. */
  machine: string[] = [];
  outside: string[] = [];

  async create() {
    requireProgram("ip", "iproute2");
    requireProgram("iptables");
    chmodSync(this.root, 0o755);
    for (const folder of [this.files, this.hidden]) mkdirSync(folder);
    const [machine, outside] = [await this.startHost("127.0.0.53"), await this.startHost("0.0.0.0")];
    this.machine = ["nsenter", `--net=/proc/${machine}/ns/net`];
    this.outside = ["nsenter", `--net=/proc/${outside}/ns/net`];
    this.run(`ip link add out type veth peer name in netns ${outside}
      ip address add ${MACHINE}/24 dev out; ip link set out up; ip route add default via ${OUTSIDE}
      nsenter --net=/proc/${outside}/ns/net sh -ec 'ip address add ${OUTSIDE}/24 dev in; ip link set in up'`);
    await this.start();
    const { address } = await dockerRuntime(engineAddresses(undefined), "none").connect();
    const listing = ["--host", address, "images", "--format={{.Repository}}:{{.Tag}}", "branchyard/*"];
    const images = execFileSync("docker", listing, { encoding: "utf8" }).split("\n");
    await copyImages(
      images.filter((name) => /helper|debian:(19.0|17)$/.test(name)),
      this.address,
    );
  }

  async start() {
    const { root } = this;
    writeFileSync(join(root, "resolv.conf"), "nameserver 127.0.0.53\n");
    const script = `mount --bind ${root}/resolv.conf /etc/resolv.conf; mount -t tmpfs none ${this.hidden}
      exec dockerd --data-root ${root}/data --exec-root ${root}/exec --pidfile ${root}/pid \
        --host ${this.address} --group ${NOBODY}`;
    const log = openSync(join(root, "log"), "a");
    const [program, ...words] = [...this.machine, "unshare", "--mount", "sh", "-ec", script];
    this.dockerd = spawn(program, words, { stdio: ["ignore", log, log] });
    await waitForEngine(this.address);
  }

  async stop() {
    const { dockerd } = this;
    this.dockerd = undefined;
    if (dockerd?.kill()) await once(dockerd, "exit");
  }

  /** A home whose service runs on the machine, as a user who is not root. */
  yard() {
    const user = join(this.root, "user");
    mkdirSync(user);
    writeFileSync(join(user, ".gitconfig"), "[safe]\ndirectory = *\n");
    mkdirSync(join(user, "home"), { mode: 0o700 });
    for (const folder of [user, join(user, "home")]) chownSync(folder, NOBODY, NOBODY);
    // The checkout and Node may be in root's own folder.
    const reading = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"];
    const asUser = ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups", ...reading];
    const env = { DOCKER_HOST: this.address, BRANCHYARD_IMAGES: "debian", HOME: user, XDG_RUNTIME_DIR: "" };
    return new Yard(join(user, "home"), env, [...this.machine, ...asUser]);
  }

  /** Runs a shell script on the machine. */
  run(script: string) {
    const [program, ...words] = [...this.machine, "sh", "-ec", script];
    return execFileSync(program, words, { encoding: "utf8" });
  }

  async remove() {
    await this.stop();
    for (const host of this.hosts) host.kill();
    rmSync(this.root, { recursive: true, force: true });
  }

  /** The namespace lasts as long as this process. Returns its id. */
  private async startHost(DNS_ADDRESS: string) {
    const command = ["--net", "sh", "-ec", 'ip link set lo up; exec "$@"', "sh", process.execPath, OUTSIDE_HOST];
    const host = spawn("unshare", [...command, OUTSIDE, this.files], {
      env: { ...process.env, DNS_ADDRESS },
      stdio: ["ignore", "pipe", "inherit"],
    });
    this.hosts.push(host);
    await once(
      createInterface(host.stdout).on("line", (line) => this.arrived.push(line)),
      "line",
    );
    return host.pid;
  }
}
