import { ETC } from "../../../drivers/odoo/paths.ts";
import type { Size } from "../../../drivers/terminal/attached-process.ts";
import { PORTS } from "../../../support/container-ports.ts";
import { messageOf } from "../../../support/errors.ts";
import type { EnvironmentServices } from "../../environments/index.ts";
import type { Environment } from "../../environments/state/environment.ts";
import { Job } from "../../jobs/job.ts";
import { forwardTargetOf } from "./forwards.ts";
import { SshProcess } from "./ssh-process.ts";
import { type TransferTool, type TransferTools, WITH_SFTP_SERVER } from "./transfer-tools.ts";

const NAMES_TRANSFER_TOOL = /(?<![\w./-])(rsync|scp|sftp-server)(?![\w./-])/;
const FORWARD = ["python3", "-IS", `${ETC}/forward.py`];

/** What a client asks for in one channel. */
export type SshRequest =
  | { kind: "shell" }
  | { kind: "command"; command: string }
  | { kind: "sftp" }
  | { kind: "forward"; host: string; port: number };

export interface StartOptions {
  /** Without a size, the process gets pipes. */
  size?: Size;
  /** Tells the user why they wait, or what went wrong on the way. */
  notify(text: string): void;
  /** The client has left. */
  signal: AbortSignal;
}

/** Runs what a channel asks for as a terminal, so that it has a terminal's limits and reaches only what one reaches. */
export class SshPrograms {
  constructor(
    private readonly environments: EnvironmentServices,
    private readonly transferTools: TransferTools,
  ) {}

  /** Wakes the environment, which then counts as in use until the signal fires. */
  async start(name: string, request: SshRequest, options: StartOptions): Promise<SshProcess> {
    const { store, activity, terminals } = this.environments;
    const { size, signal } = options;
    const found = await store.require(name);
    // A forward that is refused should wake nothing.
    const target = request.kind === "forward" ? forwardTargetOf(found, request.host, request.port) : undefined;
    signal.throwIfAborted();
    signal.addEventListener("abort", activity.hold(name));

    const environment = await this.wake(found, options);
    if (target === "database") await this.environments.gate.withDatabase(name, new Job(), async () => undefined);
    const program = target
      ? [...FORWARD, ...(target === "debugger" ? [String(PORTS.debug)] : [])]
      : await this.prepare(environment, request, options);
    signal.throwIfAborted();
    return SshProcess.start(terminals, environment, { program, size }, signal);
  }

  private async wake(environment: Environment, { size, notify }: StartOptions): Promise<Environment> {
    // Without a terminal, a program may be reading standard error.
    if (size && !(await environment.hasContainer())) notify(`Waking "${environment.name}".`);
    return this.environments.gate.forReadingFiles(environment.name, new Job()).catch(async (error: unknown) => {
      // A shell is the way to find out why Odoo does not start.
      if (!(await environment.hasContainer())) throw error;
      notify(messageOf(error));
      return environment;
    });
  }

  private async prepare({ instance }: Environment, request: SshRequest, { notify }: StartOptions): Promise<string[]> {
    if (request.kind === "sftp") {
      await this.transferTools.ensure(instance, "sftp-server", notify);
      return ["sh", "-c", `${WITH_SFTP_SERVER}; exec sftp-server`];
    }
    if (request.kind !== "command") return ["bash"];
    const tool = NAMES_TRANSFER_TOOL.exec(request.command)?.[1] as TransferTool | undefined;
    // The command may only mention it, so it runs in any case.
    if (tool) await this.transferTools.ensure(instance, tool, notify).catch((error) => notify(messageOf(error)));
    return ["bash", "-c", "--", request.command];
  }
}
