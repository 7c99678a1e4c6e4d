import { CHECKOUT } from "../../../drivers/odoo/paths.ts";
import { killTagged, newProcessTag } from "../../../drivers/odoo/process-tags.ts";
import { ODOO_SHELL } from "../../../drivers/odoo/shell.ts";
import type { Containers } from "../../../drivers/runtime/containers.ts";
import type { AttachedProcess, Size } from "../../../drivers/terminal/attached-process.ts";
import { Tail } from "../../../support/lines.ts";
import type { InstanceNetwork } from "../../instances/network/instance-network.ts";
import { BlockedNotices } from "./blocked-notices.ts";

const PROGRAMS = { odoo: ODOO_SHELL, bash: ["bash"], psql: ["psql"] };
export type TerminalProgram = keyof typeof PROGRAMS;

export interface ProcessRequest {
  /** One of the usual programs, or any command with its arguments. */
  program: TerminalProgram | string[];
  /** Without a size, the process gets pipes. */
  size: Size | undefined;
}

const SCROLLBACK_CHARACTERS = 100_000;

/** Whoever is looking at a terminal. */
export interface TerminalClient {
  /** For a command on pipes, the text is its bytes in Latin-1, and `isError` marks its standard error. */
  show(text: string, isError?: boolean): void;
  close(outcome: { exitCode: number } | "taken over"): void;
}

/** One process in a container, which outlives any one client. */
export class Terminal {
  readonly process: AttachedProcess;
  private readonly mark = newProcessTag();
  private readonly scrollback = new Tail(SCROLLBACK_CHARACTERS);
  private client: TerminalClient | undefined;

  /** `network` is given if the calls that it blocks should be explained. */
  constructor(
    private readonly containers: Containers,
    private readonly container: string,
    { program, size }: ProcessRequest,
    network: InstanceNetwork | undefined,
    onExit: () => void,
  ) {
    const inside = [
      "env",
      `--chdir=${CHECKOUT}`,
      this.mark,
      "TERM=xterm-256color",
      "PSQL_PAGER=",
      ...(Array.isArray(program) ? program : PROGRAMS[program]),
    ];
    const encoding = Array.isArray(program) && !size ? "latin1" : "utf8";
    const onOutput = (text: string, isError?: boolean): void => {
      this.scrollback.add(text);
      this.client?.show(text, isError && encoding === "latin1");
    };
    const onNotice = (text: string): void =>
      onOutput(Buffer.from(size ? `\r\n${text}\r\n` : `${text}\n`).toString(encoding), true);
    const notices = network && new BlockedNotices(network, onNotice);
    const listeners = {
      onOutput,
      onExit: async (exitCode: number): Promise<void> => {
        await notices?.end();
        this.client?.close({ exitCode });
        onExit();
      },
    };
    this.process = containers.attach(container, inside, { size, encoding, ...listeners });
  }

  attach(client: TerminalClient): void {
    const earlier = this.client;
    this.client = client;
    earlier?.close("taken over");
    this.process.setPaused(false);
    const past = String(this.scrollback);
    if (past) client.show(this.scrollback.truncated ? past.slice(past.indexOf("\n") + 1) : past);
  }

  /** False when another client has taken over. */
  detach(client: TerminalClient): boolean {
    if (this.client !== client) return false;
    this.client = undefined;
    this.process.setPaused(true);
    return true;
  }

  async end(): Promise<void> {
    this.process.kill();
    this.process.setPaused(false);
    await killTagged(this.containers, this.container, this.mark);
  }
}
