import { spawn } from "node-pty";
import { onTestFinished } from "vitest";
import { eventually } from "./patience.ts";

/** Runs a program on a pseudo-terminal until the test ends. */
export function inTerminal(program: string, args: string[], env: Record<string, string>, cwd?: string) {
  const terminal = spawn(program, args, { env: { ...process.env, ...env }, cwd });
  let screen = "";
  terminal.onData((text) => {
    screen += text;
  });
  onTestFinished(() => terminal.kill());
  return {
    type: (keys: string) => terminal.write(keys),
    resize: (columns: number, rows: number) => terminal.resize(columns, rows),
    screen: () => screen,
    shows: (text: string | RegExp) => eventually(() => screen).toMatch(text),
    exitCode: new Promise<number>((resolve) => terminal.onExit(({ exitCode }) => resolve(exitCode))),
  };
}
