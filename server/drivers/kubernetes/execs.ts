import { StringDecoder } from "node:string_decoder";
import { type BranchyardError, NotRunningError, UnavailableError } from "../../support/errors.ts";
import { lineSplitter, Tail } from "../../support/lines.ts";
import { type ExecOptions, type ExecResult, MAX_EXEC_OUTPUT, type PipeOptions } from "../runtime/containers.ts";
import { EndMarks, streamThrough } from "../runtime/end-marks.ts";
import type { Size } from "../terminal/attached-process.ts";
import { type ClusterClient, isPodRefusal } from "./client.ts";
import { type ClusterState, podName } from "./cluster-state.ts";
import { EXEC_PROTOCOL, ExecSocket } from "./exec-socket.ts";
import { groupOf } from "./names.ts";
import type { Member } from "./pod-state.ts";
import { markedCommand } from "./scripts.ts";

const LINGER_SECONDS = 30;
const NO_CONTAINER = /not found|not running|CONTAINER_EXITED|stopped (state|container)|does not exist|host assigned/i;

/** A container in a pod. Its commands are cut off when the member `name` ends. */
export type Target = Pick<Member, "name" | "container" | "user">;

interface MarkedOptions extends Pick<ExecOptions, "user" | "env" | "workdir"> {
  hasInput: boolean;
  size?: Size;
  mergesOutput?: boolean;
  lingerSeconds?: number;
}

/** Runs commands in pods, and never takes one that was cut off for one that has ended. */
export class Execs {
  constructor(
    private readonly client: ClusterClient,
    private readonly state: ClusterState,
  ) {}

  /** Throws unless the container runs. */
  async target(name: string): Promise<Target> {
    await this.state.ensure();
    const found = this.state.find(name);
    if (!found || this.state.stateOf(name)?.state !== "running") throw this.notRunning(name);
    return found.member;
  }

  async exec(target: Target, command: string[], options: ExecOptions = {}): Promise<ExecResult> {
    const { stdin, log = () => undefined } = options;
    const hasInput = stdin !== undefined;
    // A container that keeps its entrypoint may have no shell to mark the end with.
    const { socket, marks } =
      target.user === undefined
        ? { socket: await this.open(target, command), marks: undefined }
        : await this.openMarked(target, command, { ...options, hasInput, mergesOutput: true });
    if (hasInput) void socket.write(Buffer.from(stdin)).then(() => socket.endInput());
    const [output, lines, decoder] = [new Tail(MAX_EXEC_OUTPUT), lineSplitter(log), new StringDecoder("utf8")];
    for await (const frame of socket.frames) {
      const text = decoder.write(marks?.push(frame) ?? frame.payload);
      output.add(text);
      lines.write(text);
      if (marks?.exitCode !== undefined) break;
    }
    socket.close();
    lines.end();
    return { exitCode: this.exitCodeOf(target, socket, marks), output: String(output), truncated: output.truncated };
  }

  async *pipe(
    target: Target,
    command: string[],
    options: PipeOptions & Pick<MarkedOptions, "user" | "env" | "lingerSeconds">,
  ): AsyncGenerator<Buffer> {
    const { socket, marks } = await this.openMarked(target, command, { ...options, hasInput: !!options.input });
    yield* streamThrough(socket, marks, { ...options, cutOff: () => this.cutOff(target, socket) });
  }

  async openMarked(
    target: Target,
    command: string[],
    options: MarkedOptions,
  ): Promise<{ socket: ExecSocket; marks: EndMarks }> {
    const { user = target.user ?? "", env = {}, workdir = ".", hasInput, size, mergesOutput = false } = options;
    const marks = new EndMarks({ hasErrorChannel: !size });
    const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    const wrapping = {
      token: marks.token,
      user,
      workdir,
      input: size ? "terminal" : hasInput ? "pipe" : "none",
      mergesOutput,
      // Without input, it stays until the connection closes.
      lingerSeconds: hasInput ? (options.lingerSeconds ?? LINGER_SECONDS) : 0,
    } as const;
    const inner = variables.length > 0 ? ["env", ...variables, ...command] : command;
    return { socket: await this.open(target, markedCommand(wrapping, inner), size), marks };
  }

  async open({ name, container }: Target, command: string[], size?: Size): Promise<ExecSocket> {
    const query = { container, command, stdin: true, stdout: true, stderr: !size, tty: !!size };
    const connected = await this.client
      .socket(podName(groupOf(name)), "exec", query, EXEC_PROTOCOL)
      .catch((error: unknown) => {
        if (!isPodRefusal(error)) throw error;
        throw this.explain(name, error.reason);
      });
    const socket = new ExecSocket(connected);
    socket.onClose(this.state.onEnd(name, () => socket.close()));
    if (size) socket.resize(size);
    return socket;
  }

  /** Throws if the command was cut off. */
  exitCodeOf(target: Target, socket: ExecSocket, marks: EndMarks | undefined): number {
    // Kubernetes' word counts for a failure, as when the container is killed.
    const exitCode = marks ? (marks.exitCode ?? (socket.reportedExitCode || undefined)) : socket.reportedExitCode;
    if (exitCode === undefined) throw this.cutOff(target, socket);
    return exitCode;
  }

  cutOff({ name }: Target, { status }: ExecSocket): BranchyardError {
    return this.explain(name, status?.message);
  }

  notRunning(name: string): BranchyardError {
    return new NotRunningError(`The container ${name} is not running. Start its environment and try again.`);
  }

  private explain(name: string, reason = "the connection ended before the command did"): BranchyardError {
    if (NO_CONTAINER.test(reason)) return this.notRunning(name);
    return new UnavailableError(
      `A command in the pod ${podName(groupOf(name))} was cut off: ${reason}.\nCheck its node, and try again.`,
    );
  }
}
