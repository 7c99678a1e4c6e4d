import { spawn } from "node:child_process";
import { spawn as spawnInPty } from "node-pty";

export interface Size {
  cols: number;
  rows: number;
}

export interface AttachedProcess {
  /** Resolves when the process is ready for more. */
  write(text: string): Promise<void>;
  endInput(): void;
  resize(size: Size): void;
  setPaused(paused: boolean): void;
  kill(): void;
}

interface Listeners {
  /** `isError` marks standard error, which only pipes tell apart. */
  onOutput(text: string, isError?: boolean): void;
  onExit(code: number): void;
}

export interface AttachOptions extends Listeners {
  /** Without a size, the process gets pipes. */
  size: Size | undefined;
  encoding: "utf8" | "latin1";
}

/** Runs a program on the service's machine. */
export function runAttached(command: string[], options: AttachOptions): AttachedProcess {
  return options.size ? runInTerminal(command, options.size, options) : runInPipes(command, options.encoding, options);
}

function runInTerminal(
  [program = "", ...args]: string[],
  size: Size,
  { onOutput, onExit }: Listeners,
): AttachedProcess {
  const pty = spawnInPty(program, args, {
    name: "xterm-256color",
    ...size,
    env: { ...process.env, DOCKER_CLI_HINTS: "false" },
  });
  let running = true;
  pty.onData((text) => onOutput(text));
  pty.onExit(({ exitCode }) => {
    running = false;
    onExit(exitCode);
  });
  return {
    write: async (text) => void (running && pty.write(text)),
    endInput: () => running && pty.write("\x04"),
    resize: ({ cols, rows }) => running && pty.resize(cols, rows),
    setPaused: (paused) => (paused ? pty.pause() : pty.resume()),
    kill: () => running && pty.kill("SIGKILL"),
  };
}

/** Runs without a terminal, which would echo piped input. In Latin-1, each character stands for one byte. */
function runInPipes(
  [program = "", ...args]: string[],
  encoding: "utf8" | "latin1",
  { onOutput, onExit }: Listeners,
): AttachedProcess {
  const child = spawn(program, args);
  const outputs = [child.stdout, child.stderr].map((stream) =>
    stream.setEncoding(encoding).on("data", (text: string) => onOutput(text, stream === child.stderr)),
  );
  child.stdin.on("error", () => undefined);
  child.on("error", (error) => onOutput(`${error.message}\n`, true)).on("close", (code) => onExit(code ?? 1));
  return {
    write: (text) => new Promise((resolve) => child.stdin.write(text, encoding, () => resolve())),
    endInput: () => child.stdin.end(),
    resize: () => undefined,
    setPaused(paused) {
      for (const stream of outputs) stream[paused ? "pause" : "resume"]();
    },
    kill: () => child.kill("SIGKILL"),
  };
}
