import { execFileSync, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { requireProgram } from "./programs.ts";
import { scratchFolder } from "./repo.ts";

export interface KeyPair {
  file: string;
  public_key: string;
  /** As OpenSSH works it out. */
  fingerprint: string;
}

/** `options` are those of ssh-keygen. */
export function keyPair(...options: string[]): KeyPair {
  requireProgram("ssh-keygen", "openssh-client");
  const file = join(scratchFolder(), "id");
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", "me@laptop", ...options, "-f", file]);
  const fingerprint = String(execFileSync("ssh-keygen", ["-lf", file])).split(" ")[1];
  return { file, public_key: readFileSync(`${file}.pub`, "utf8"), fingerprint };
}

/** Starts a program whose output is read as bytes, each of which is one character. */
export function startProgram(program: string, args: string[]) {
  const child = spawn(program, args);
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const)
    child[name].setEncoding("latin1").on("data", (text) => {
      seen[name] += text;
    });
  child.stdin.on("error", () => undefined);
  const done = new Promise<{ code: number | null } & typeof seen>((resolve) =>
    child.on("close", (code) => resolve({ code, ...seen })),
  );
  return { child, seen, done };
}

export function runProgram(program: string, args: string[], input?: string | Buffer) {
  const { child, done } = startProgram(program, args);
  child.stdin.end(input);
  return done;
}
