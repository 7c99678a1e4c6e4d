import { spawn } from "node:child_process";
import { spawn as spawnInPty } from "node-pty";

export interface Size {
  cols: number;
  rows: number;
}

export interface AttachedProcess {
  write(text: string): void;
  endInput(): void;
  resize(size: Size): void;
  setPaused(paused: boolean): void;
  kill(): void;
}

interface Listeners {
  onOutput(text: string): void;
  onExit(code: number): void;
}

export function runInTerminal(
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
  pty.onData(onOutput);
  pty.onExit(({ exitCode }) => {
    running = false;
    onExit(exitCode);
  });
  return {
    write: (text) => running && pty.write(text),
    endInput: () => running && pty.write("\x04"),
    resize: ({ cols, rows }) => running && pty.resize(cols, rows),
    setPaused: (paused) => (paused ? pty.pause() : pty.resume()),
    kill: () => running && pty.kill("SIGKILL"),
  };
}

/** Runs without a terminal, which would echo piped input. */
export function runInPipes([program = "", ...args]: string[], { onOutput, onExit }: Listeners): AttachedProcess {
  const child = spawn(program, args);
  const outputs = [child.stdout, child.stderr].map((stream) => stream.setEncoding("utf8").on("data", onOutput));
  child.stdin.on("error", () => undefined);
  child.on("error", (error) => onOutput(`${error.message}\n`)).on("close", (code) => onExit(code ?? 1));
  return {
    write: (text) => child.stdin.write(text),
    endInput: () => child.stdin.end(),
    resize: () => undefined,
    setPaused(paused) {
      for (const stream of outputs) stream[paused ? "pause" : "resume"]();
    },
    kill: () => child.kill("SIGKILL"),
  };
}
