import { mkdir, readdir, readFile, readlink, rename, rm, symlink, writeFile } from "node:fs/promises";
import { dirname, join, posix } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { PORTS } from "../../support/container-ports.ts";
import { BranchyardError, hasCode, LimitError, NotRunningError, OdooError } from "../../support/errors.ts";
import { formatIni, type Ini } from "../../support/ini.ts";
import type { Log } from "../../support/lines.ts";
import { packagePath } from "../../support/package.ts";
import { originOf } from "../../support/ports.ts";
import { lastLines } from "../../support/text.ts";
import type { Containers, ExecOptions, ExecResult, LogOptions } from "../runtime/containers.ts";
import { readLog } from "../runtime/read-log.ts";
import type { Mount } from "../runtime/storage.ts";
import { describeFailure, findException } from "./failure.ts";
import { sendToOdoo } from "./http.ts";
import { CHECKOUT, ETC, EXTRA_REPOS, LINKED_ADDONS, SITE } from "./paths.ts";
import { killTagged, newProcessTag } from "./process-tags.ts";
import { pythonInShell } from "./shell.ts";

export const SUPERVISOR = ["python3", `${ETC}/supervisor.py`, "odoo", "--dev=xml"];
/** How long a container gets to end by itself, so that requests under way can finish. */
export const STOP_GRACE_SECONDS = 10;

/** Such a process reads views from their files, as the server does. */
const ONE_RUN = ["--stop-after-init", "--max-cron-threads=0", `--http-port=${PORTS.tests}`, "--dev=xml"];
const PTH_FILE = "branchyard_site.pth";

/** What assets/container/site reads. */
export interface SiteSettings {
  catcher: { host: string; port: number; user: string; password: string } | null;
  /** Null if the network is open. */
  firewall_port: number | null;
}

export interface Progress {
  log: Log;
  signal: AbortSignal;
}

export type Bridge = <T>(operation: string, args: object, timeoutMs?: number) => Promise<T>;

interface ServerSetup {
  site: SiteSettings;
  debug: boolean;
  /** What a `breakpoint()` logs if nothing is attached. */
  breakpointAdvice: string;
  deployRole: string;
  imageAddons: string[];
  takesShortcuts: boolean;
  /** Maps a module's name to its folder in the container. */
  links: Record<string, string>;
}

/** Controls the Odoo in one container: its server process, one-off commands, and the bridge into the server. */
export class OdooContainer {
  /** If set, commands use this database role instead of the container's own. */
  role: string | undefined;

  constructor(
    private readonly containers: Containers,
    readonly name: string,
    /** The service's folder that the container sees, read-only, as /etc/odoo. */
    private readonly etc: string,
    /** Lets the container see what has changed in that folder. */
    private readonly sendEtc: () => Promise<void>,
    private readonly bridgeKey: string,
  ) {}

  /** Writes the configuration and scripts, which take effect when Odoo next starts. */
  async configure(conf: Ini, setup: ServerSetup): Promise<void> {
    const { debug, breakpointAdvice, deployRole, imageAddons, takesShortcuts, links, site } = setup;
    const options = conf.get("options");
    const settings = {
      database_host: options?.get("db_host"),
      database_port: options?.get("db_port"),
      role: options?.get("db_user"),
      deploy_role: deployRole,
      bridge_port: PORTS.bridge,
      bridge_key: this.bridgeKey,
      debug_port: debug ? PORTS.debug : null,
      breakpoint_advice: breakpointAdvice,
      image_addons: imageAddons,
      project_folders: [CHECKOUT, EXTRA_REPOS, LINKED_ADDONS],
      takes_shortcuts: takesShortcuts,
      ...site,
    };
    await this.copyScripts();
    await Promise.all([
      this.syncLinks(links),
      this.writeIfChanged("odoo.conf", formatIni(conf)),
      this.writeIfChanged("serve.json", JSON.stringify(settings)),
    ]);
    await this.sendEtc();
  }

  /** A container that an earlier release started needs this before it can run a newer script. */
  async writeScripts(): Promise<void> {
    await this.copyScripts();
    await this.sendEtc();
  }

  /** This mount makes each Python in the container load the folder `SITE`. */
  siteMount(sitePackages: string): Mount {
    const file = posix.join(posix.basename(SITE), PTH_FILE);
    return { kind: "folder", source: this.etc, file, target: posix.join(sitePackages, PTH_FILE), readOnly: true };
  }

  /** Sets whether Odoo starts with the container. By default it does not. */
  async startWithContainer(wanted: boolean): Promise<void> {
    await (wanted ? this.writeIfChanged("serving", "") : rm(join(this.etc, "serving"), { force: true }));
    await this.sendEtc();
  }

  /** Ends the server process, and keeps it from starting with the container. */
  async stopServer(): Promise<void> {
    await this.startWithContainer(false);
    await this.commandSupervisor("hold");
  }

  /** Starts a new server process. */
  async restartServer(): Promise<void> {
    await this.startWithContainer(true);
    await this.commandSupervisor("serve");
  }

  /** Starts a new server process that serves no requests and waits for commands over the bridge. */
  async startPaused(): Promise<void> {
    await this.startWithContainer(false);
    await this.commandSupervisor("pause");
  }

  /** Makes requests wait, if the server answers. */
  pause(): Promise<void> {
    return this.tryBridge("pause");
  }

  /** Lets requests through again. It is safe to call if the server is not paused or not running. */
  resume(): Promise<void> {
    return this.tryBridge("resume");
  }

  /** Where the service reaches Odoo's pages. */
  async address(): Promise<string> {
    const origin = await this.originOf(PORTS.http);
    if (!origin) throw new NotRunningError("Odoo's container is not running. Start the environment, and try again.");
    return origin;
  }

  /** Returns the time of the container's last start, or undefined if it is not running. */
  async startedAt(): Promise<string | undefined> {
    const container = await this.containers.inspect(this.name);
    return container?.state === "running" ? container.startedAt : undefined;
  }

  /** Runs a command in the container. The signal kills the command and its children. */
  async exec(
    command: string[],
    { signal, ...given }: ExecOptions & { signal?: AbortSignal } = {},
  ): Promise<ExecResult> {
    const options = this.role ? { ...given, env: { ...given.env, PGUSER: this.role } } : given;
    if (!signal) return this.containers.exec(this.name, command, options);
    signal.throwIfAborted();
    const tag = newProcessTag();
    let running = true;
    // The kill repeats until the command has ended, because the signal may fire before it has started.
    const kill = async (): Promise<void> => {
      while (running) await killTagged(this.containers, this.name, tag, options.user).then(() => sleep(200));
    };
    signal.addEventListener("abort", kill);
    try {
      const result = await this.containers.exec(this.name, ["env", tag, ...command], options);
      signal.throwIfAborted();
      return result;
    } finally {
      running = false;
      signal.removeEventListener("abort", kill);
    }
  }

  /** Runs a separate Odoo process until it exits. */
  runOdoo(args: string[], progress: Progress): Promise<ExecResult> {
    return this.runProcess(["python3", `${ETC}/run_odoo.py`, ...ONE_RUN, ...args], progress);
  }

  /** `settings` are those of run_tests.py. */
  async runTests(settings: object, args: string[], progress: Progress): Promise<ExecResult> {
    await this.writeScripts();
    return this.runProcess(["python3", `${ETC}/run_tests.py`, JSON.stringify(settings), ...ONE_RUN, ...args], progress);
  }

  /** Runs Python in Odoo's shell, and commits if it succeeds. */
  runPython(code: string, progress: Progress): Promise<ExecResult> {
    const { command, stdin } = pythonInShell(code, true);
    return this.runProcess(command, progress, stdin);
  }

  /** Runs one of our scripts that answers with a line of JSON. */
  async script<T>(name: string, args: string[], options?: ExecOptions): Promise<T> {
    const { exitCode, output } = await this.exec(["python3", `${ETC}/${name}.py`, ...args], options);
    if (exitCode !== 0) throw new OdooError(`${name} failed in the container: ${describeFailure(output)}`);
    return JSON.parse(lastLines(output, 1));
  }

  /** Runs an operation of bridge.py inside the live server. */
  async bridge<T>(operation: string, args: object, timeoutMs?: number): Promise<T> {
    return (await this.findBridge())(operation, args, timeoutMs);
  }

  /** For several operations in a row, as asking the engine for the port takes longer than most of them. */
  async findBridge(): Promise<Bridge> {
    const origin = await this.originOf(PORTS.bridge);
    return (operation, args, timeoutMs) => this.callBridge(origin, operation, args, timeoutMs);
  }

  followLogs(log: Log, options: LogOptions): Promise<void> {
    return this.containers.logs(this.name, log, options);
  }

  logs(options: LogOptions): Promise<string> {
    return readLog(this.containers, this.name, options);
  }

  private async originOf(port: number): Promise<string | undefined> {
    const address = (await this.containers.inspect(this.name))?.addresses[port];
    return address && originOf(address);
  }

  private async copyScripts(): Promise<void> {
    const scripts = packagePath("assets", "container");
    const names = (await readdir(scripts, { recursive: true })).filter((name) => /\.(py|pth)$/.test(name));
    for (const folder of new Set(names.map(dirname))) await mkdir(join(this.etc, folder), { recursive: true });
    await Promise.all(
      names.map(async (name) => this.writeIfChanged(name, await readFile(join(scripts, name), "utf8"))),
    );
  }

  private runProcess(command: string[], { log, signal }: Progress, stdin?: string): Promise<ExecResult> {
    return this.exec([...command, ...(this.role ? [`--db_user=${this.role}`] : [])], { log, signal, stdin });
  }

  private async commandSupervisor(command: "hold" | "serve" | "pause"): Promise<void> {
    // A container that is between two starts reads the `serving` file instead.
    await this.exec(["python3", "-IS", `${ETC}/supervisor.py`, command]).catch((error: unknown) => {
      if (!hasCode(error, "NotRunningError")) throw error;
    });
  }

  private async callBridge<T>(
    origin: string | undefined,
    operation: string,
    args: object,
    timeoutMs?: number,
  ): Promise<T> {
    const headers = { "X-Bridge-Key": this.bridgeKey };
    const request = { method: "POST", headers, body: JSON.stringify(args), timeoutMs };
    const response = origin && (await sendToOdoo(`${origin}/${operation}`, request));
    if (!response) throw new NotRunningError("Odoo does not answer. Look at its logs, or restart the environment.");
    if (response.truncated) throw new LimitError("Odoo's answer is larger than 32 MB. Ask for less.");
    const { result, error, code, traceback } = JSON.parse(String(response.body));
    if (error === undefined) return result;
    if (error === `KeyError: '${operation}'`)
      throw new OdooError("An earlier Branchyard started this Odoo. Call restart_environment, and try again.");
    const place = findException(traceback ?? "")?.location;
    throw new BranchyardError(code ?? "OdooError", place && !place.startsWith("/") ? `${place}: ${error}` : error);
  }

  private async tryBridge(operation: "pause" | "resume"): Promise<void> {
    await this.bridge(operation, {}).catch((error: unknown) => {
      if (!hasCode(error, "NotRunningError") && !hasCode(error, "OdooError")) throw error;
    });
  }

  private async syncLinks(links: ServerSetup["links"]): Promise<void> {
    const folder = join(this.etc, posix.basename(LINKED_ADDONS));
    await mkdir(folder, { recursive: true });
    const wanted = new Map(Object.entries(links));
    for (const name of await readdir(folder)) {
      if ((await readlink(join(folder, name))) === wanted.get(name)) wanted.delete(name);
      else await rm(join(folder, name));
    }
    for (const [name, target] of wanted) await symlink(target, join(folder, name));
  }

  private async writeIfChanged(name: string, text: string): Promise<void> {
    const path = join(this.etc, name);
    // The supervisor imports Odoo again when a file's time changes.
    if ((await readFile(path, "utf8").catch(() => undefined)) === text) return;
    // A running container must not read it half written.
    await writeFile(`${path}.draft`, text);
    await rename(`${path}.draft`, path);
  }
}
