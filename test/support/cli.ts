import { type ChildProcess, spawn } from "node:child_process";
import { fileURLToPath } from "node:url";

export const BIN = fileURLToPath(new URL("../../bin/branchyard.js", import.meta.url));

export interface Finished {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  process: ChildProcess;
  done: Promise<Finished>;
  /** Resolves when output that was not waited for before matches. */
  sees(pattern: RegExp): Promise<void>;
}

export interface RunOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  input?: string;
  /** Another build of the command. */
  bin?: string;
  /** A program and its arguments that run the command, such as in another namespace. */
  via?: string[];
}

/** Runs the built command, as a user's shell would. */
export function startCli(args: string[], { env, cwd, input, bin = BIN, via = [] }: RunOptions = {}): Running {
  // Reading extra certificates doubles the time that Node takes to start, and nothing here speaks TLS.
  const [program, ...words] = [...via, process.execPath, bin, ...args];
  const child = spawn(program, words, {
    cwd,
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
  });
  const output = { stdout: "", stderr: "" };
  let unseen = "";
  let look = () => {};
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text: string) => {
      output[name] += text;
      unseen += text;
      look();
    });
  }
  child.stdin.end(input);
  const done = new Promise<Finished>((resolve) => child.on("close", (code) => resolve({ code, ...output })));
  const sees = (pattern: RegExp) =>
    new Promise<void>((resolve, reject) => {
      look = () => {
        const match = pattern.exec(unseen);
        if (!match) return;
        unseen = unseen.slice(match.index + match[0].length);
        look = () => {};
        resolve();
      };
      look();
      void done.then(() =>
        reject(new Error(`It ended without printing ${pattern}:\n${output.stdout}${output.stderr}`)),
      );
    });
  return { process: child, done, sees };
}
