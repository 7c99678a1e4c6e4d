import { Readable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import type { Frame } from "../../../drivers/runtime/end-marks.ts";
import type { AttachedProcess, Size } from "../../../drivers/terminal/attached-process.ts";
import type { ProcessRequest } from "../../environments/exec/terminal.ts";
import type { Terminals } from "../../environments/exec/terminals.ts";
import type { Environment } from "../../environments/state/environment.ts";

const MAX_PENDING_FRAMES = 16;

/** A terminal's process, in bytes. It is paused while nobody reads its output. */
export class SshProcess {
  /** It is set when the output has ended, unless the process was cut off. */
  exitCode: number | undefined;
  private attached: AttachedProcess | undefined;
  /** On pipes, each character stands for one byte. */
  private readonly encoding: "utf8" | "latin1";
  private readonly decoder: StringDecoder;
  private readonly frames = new Readable({
    objectMode: true,
    highWaterMark: MAX_PENDING_FRAMES,
    read: () => this.attached?.setPaused(false),
  });
  private hasEnded = false;

  private constructor(private readonly isTerminal: boolean) {
    this.encoding = isTerminal ? "utf8" : "latin1";
    this.decoder = new StringDecoder(this.encoding);
  }

  /** The signal ends the process and what it has started. */
  static async start(
    terminals: Terminals,
    environment: Environment,
    request: ProcessRequest & { program: string[] },
    signal: AbortSignal,
  ): Promise<SshProcess> {
    const started = new SshProcess(request.size !== undefined);
    const { terminal, leave } = await terminals.join(
      environment,
      { ...request, session: undefined },
      {
        show: (text, isError = false) => started.add(text, isError),
        close: (outcome) => started.end(outcome === "taken over" ? undefined : outcome.exitCode),
      },
    );
    started.attached = terminal.process;
    const stop = (): void => {
      leave();
      started.end(undefined);
    };
    if (signal.aborted) stop();
    else signal.addEventListener("abort", stop);
    return started;
  }

  get output(): AsyncIterable<Frame> {
    return this.frames;
  }

  /** Resolves when the process is ready for more. */
  async write(data: Buffer): Promise<void> {
    await this.attached?.write(this.decoder.write(data));
  }

  /** As with OpenSSH's server, a pseudo-terminal's input has no end. */
  endInput(): void {
    if (!this.isTerminal) this.attached?.endInput();
  }

  resize(size: Size): void {
    this.attached?.resize(size);
  }

  private add(text: string, isError: boolean): void {
    if (this.hasEnded) return;
    if (!this.frames.push({ isError, payload: Buffer.from(text, this.encoding) })) this.attached?.setPaused(true);
  }

  private end(exitCode: number | undefined): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.exitCode = exitCode;
    this.frames.push(null);
  }
}
