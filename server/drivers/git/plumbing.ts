import { spawn } from "node:child_process";
import { pipeline } from "node:stream/promises";
import { GitError, hasCode } from "../../support/errors.ts";

export interface GitOptions {
  input?: string | Buffer | AsyncIterable<string | Buffer>;
  cwd?: string;
  env?: Record<string, string>;
}

/** Returns this process's variables without those that could point Git at another repository. */
export function environmentWithoutGit(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("GIT_")));
}

/**
 * Runs a local Git command. Only commands that reach a remote use simple-git, because it waits 50 ms after each command
 * without output, and a pull runs a dozen of those.
 */
export function runGit(args: string[], { input, cwd, env }: GitOptions = {}): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const child = spawn("git", args, { cwd, env: { ...environmentWithoutGit(), LC_ALL: "C", ...env } });
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    child.stdout.on("data", (chunk: Buffer) => stdout.push(chunk));
    child.stderr.on("data", (chunk: Buffer) => stderr.push(chunk));
    child.stdin.on("error", () => undefined);
    // A failed input is reported once Git has exited, because Git writes to the repository until then.
    let inputError: unknown;
    if (typeof input !== "object" || Buffer.isBuffer(input)) child.stdin.end(input);
    else
      pipeline(input, child.stdin).catch((cause) => {
        // If Git exits first, its own message is more useful than the broken pipe.
        if (!/^(EPIPE|ERR_STREAM)/.test(cause.code)) inputError = cause;
      });
    child.on("error", (cause) =>
      reject(
        hasCode(cause, "ENOENT")
          ? new GitError(`Git cannot run${cwd ? ` in ${cwd}` : ""}. Check that it is installed.`)
          : cause,
      ),
    );
    child.on("close", (code) =>
      code === 0 && !inputError
        ? resolve(Buffer.concat(stdout))
        : reject(inputError ?? new GitError(`Git failed: ${Buffer.concat(stderr).toString().trim()}`)),
    );
  });
}

/** Runs a command in a user's repository. Returns its trimmed output, or undefined if it fails or prints nothing. */
export function tryGit(root: string, args: string[]): Promise<string | undefined> {
  return runGit(["-C", root, ...args]).then(
    (output) => String(output).trim() || undefined,
    () => undefined,
  );
}

/** Splits `-z` output into records. They are Latin-1, so that `joinRecords` restores the bytes of any file name. */
export function splitRecords(output: Buffer): string[] {
  return output.toString("latin1").split("\0").filter(Boolean);
}

export function joinRecords(records: string[]): Buffer {
  return Buffer.from(records.map((record) => `${record}\0`).join(""), "latin1");
}

/** Returns the path in a record of `ls-tree` or `ls-files --stage`, still encoded. */
export function pathInRecord(record: string): string {
  return record.slice(record.indexOf("\t") + 1);
}

export function decodePath(record: string): string {
  return Buffer.from(record, "latin1").toString();
}

export function encodePath(path: string): string {
  return Buffer.from(path).toString("latin1");
}
