import { setTimeout as sleep } from "node:timers/promises";
import WebSocket from "ws";
import { poll } from "../../server/support/async.ts";
import type { Yard } from "../../test/support/yard.ts";
import type { Write } from "./history.ts";

const ANSWER_WITHIN_MS = 30_000;
const REOPEN_AFTER_MS = 1000;

/** One psql that stays open in the dashboard's terminal, and is opened again when it ends. */
export class PsqlTerminal {
  private socket?: WebSocket;
  private output = "";
  private statements = 0;

  constructor(
    private readonly yard: Yard,
    private readonly env_name: string,
  ) {}

  async run(statement: string): Promise<Write["outcome"]> {
    const socket = this.socket?.readyState === WebSocket.OPEN ? this.socket : await this.open();
    if (socket.readyState !== WebSocket.OPEN) return "failed";
    const end = `statement ${++this.statements} gave`;
    this.output = "";
    socket.send(JSON.stringify({ type: "input", data: `${statement};\n\\echo ${end} :SQLSTATE.\n` }));
    const state = () => new RegExp(`${end} (\\w*)\\.`).exec(this.output)?.[1];
    await poll(async () => (socket.readyState === WebSocket.OPEN ? state() : "closed"), {
      timeoutMs: ANSWER_WITHIN_MS,
      everyMs: 20,
    });
    if (state() === "00000" && this.output.includes("INSERT 0 1")) return "confirmed";
    this.close();
    return state() === undefined ? "unknown" : "failed";
  }

  close() {
    this.socket?.terminate();
  }

  private async open() {
    if (this.socket) await sleep(REOPEN_AFTER_MS);
    const { url, home } = this.yard;
    const socket = new WebSocket(`${url}/api/environments/${this.env_name}/terminal?program=psql&pipe=1`, {
      headers: { Authorization: `Bearer ${home.ownerToken()}` },
      handshakeTimeout: ANSWER_WITHIN_MS,
    });
    socket.on("message", (data) => {
      this.output += data;
    });
    await new Promise((resolve) => socket.on("open", resolve).on("error", resolve));
    this.socket = socket;
    return socket;
  }
}
