import WebSocket from "ws";
import type { TerminalMessage } from "../../server/api/terminal-socket.ts";
import type { TerminalProgram } from "../../server/core/environments/exec/terminal.ts";
import { UnavailableError } from "../../server/support/errors.ts";
import { Client } from "../client.ts";
import { environmentName } from "../current-checkout.ts";
import { withProgress } from "../progress.ts";

/** Connects this terminal to a program in the environment. Piped input runs without a prompt or an echo. */
export async function attach(program: TerminalProgram, env: string | undefined): Promise<void> {
  const client = await Client.connect();
  const env_name = await environmentName(client, env);
  await withProgress((onProgress) => client.call("start_environment", { env_name }, onProgress));

  const { stdin, stdout } = process;
  const size = (): { cols: number; rows: number } => ({ cols: stdout.columns || 80, rows: stdout.rows || 24 });
  const query = `program=${program}&ack=1&${stdin.isTTY ? `cols=${size().cols}&rows=${size().rows}` : "pipe=1"}`;
  const socket = new WebSocket(`${client.url}/api/environments/${encodeURIComponent(env_name)}/terminal?${query}`, {
    headers: client.headers,
  });
  const send = (message: TerminalMessage): void => socket.send(JSON.stringify(message));
  socket.on("open", () => {
    if (stdin.isTTY) stdin.setRawMode(true);
    stdin
      .setEncoding("utf8")
      .on("data", (data: string) => send({ type: "input", data }))
      .on("end", () => send({ type: "end" }));
    stdout.on("resize", () => send({ type: "resize", ...size() }));
  });
  socket.on("message", (data) => stdout.write(String(data), () => send({ type: "ack", chars: String(data).length })));
  try {
    process.exitCode = await new Promise<number>((resolve, reject) => {
      socket.on("close", (_code, exitCode) => resolve(String(exitCode) === "0" ? 0 : 1));
      socket.on("error", ({ message }) =>
        reject(new UnavailableError(`The terminal's connection failed: ${message}. Try again.`)),
      );
    });
  } finally {
    if (stdin.isTTY) stdin.setRawMode(false);
    stdin.destroy();
  }
}
