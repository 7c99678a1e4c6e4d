import { spawn } from "node:child_process";
import type { Readable } from "node:stream";
import { type Log, lineSplitter, Tail } from "./lines.ts";
import { lastLines } from "./text.ts";

interface ProgramOptions {
  log?: Log;
  env?: Record<string, string>;
  /** Consumes standard output, which otherwise goes to the log. */
  consume?: (stdout: Readable) => Promise<void>;
}

/** Runs a program on the host until it exits. A failure's message is the end of its output. */
export async function runProgram(command: string, args: string[], options: ProgramOptions = {}): Promise<void> {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], env: { ...process.env, ...options.env } });
  const output = new Tail(4096);
  const lines = lineSplitter((line) => {
    output.add(`${line}\n`);
    options.log?.(line);
  });
  for (const stream of options.consume ? [child.stderr] : [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", lines.write);
  }
  const exited = new Promise<number | null>((resolve, reject) => child.on("error", reject).on("close", resolve));
  const consumed = options.consume?.(child.stdout).finally(() => child.stdout.destroy());
  await Promise.allSettled([exited, consumed]);
  lines.end();
  if ((await exited) !== 0) throw new Error(lastLines(String(output), 8) || `${command} failed`);
  await consumed;
}
