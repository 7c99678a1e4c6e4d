import type { Readable, Writable } from "node:stream";
import WebSocket from "ws";
import type { TerminalMessage } from "../server/api/terminal-socket.ts";
import type { ProcessRequest } from "../server/core/environments/exec/terminal.ts";
import { LimitError, UnavailableError } from "../server/support/errors.ts";
import type { Client } from "./client.ts";

const MAX_COMMAND_LENGTH = 12_000;

interface Streams {
  /** Without it, the process gets no input. */
  input?: Readable;
  output: Writable;
  /** Gives the process a terminal of the size of this one. */
  isTerminal?: boolean;
  /** Ends the process. */
  signal?: AbortSignal;
}

/** Runs a program in an environment, and returns its exit code. A command on pipes passes its bytes unchanged. */
export function runInEnvironment(
  client: Client,
  envName: string,
  program: ProcessRequest["program"],
  { input, output, isTerminal = false, signal }: Streams,
): Promise<number> {
  const size = (): { cols: number; rows: number } => ({
    cols: process.stdout.columns || 80,
    rows: process.stdout.rows || 24,
  });
  const what = Array.isArray(program) ? `command=${encodeURIComponent(JSON.stringify(program))}` : `program=${program}`;
  if (what.length > MAX_COMMAND_LENGTH)
    throw new LimitError("The command is too long. Pass a long script on standard input, as to `bash` or `psql`.");
  const query = `${what}&ack=1&${isTerminal ? `cols=${size().cols}&rows=${size().rows}` : "pipe=1"}`;
  const socket = new WebSocket(`${client.url}/api/environments/${encodeURIComponent(envName)}/terminal?${query}`, {
    headers: client.headers,
  });
  const encoding = Array.isArray(program) && !isTerminal ? "latin1" : "utf8";
  const send = (message: TerminalMessage): void => socket.send(JSON.stringify(message));
  const sendInput = (data: string): void => {
    // A large file must not pile up in the service.
    if (encoding === "latin1") input?.pause();
    send({ type: "input", data, confirm: encoding === "latin1" });
  };
  const endInput = (): void => send({ type: "end" });

  socket.on("open", () => {
    if (!input || input.readableEnded) endInput();
    input?.setEncoding(encoding).on("data", sendInput).on("end", endInput).resume();
    if (isTerminal) process.stdout.on("resize", () => send({ type: "resize", ...size() }));
  });
  socket.on("message", (data: Buffer, isBinary) => {
    const text = data.toString(isBinary ? "latin1" : "utf8");
    const stream: Writable = isBinary ? process.stderr : output;
    if (isBinary && text === "") input?.resume();
    else stream.write(text, encoding, () => send({ type: "ack", chars: text.length }));
  });
  signal?.addEventListener("abort", () => socket.terminate());
  return new Promise<number>((resolve, reject) => {
    socket.on("close", (_code, exitCode) => resolve(/^\d+$/.test(String(exitCode)) ? Number(String(exitCode)) : 1));
    socket.on("error", ({ message }) =>
      reject(new UnavailableError(`The terminal's connection failed: ${message}. Try again.`)),
    );
  }).finally(() => input?.off("data", sendInput).off("end", endInput).pause());
}
