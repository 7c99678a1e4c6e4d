import { environmentRoute } from "../../../api/http.ts";
import { sessionId, type TerminalTarget } from "./session-id.ts";

const RETRY_MS = 1500;
const STATE_BY_CLOSE_CODE: Record<number, ConnectionState> = { 1000: "ended", 4000: "refused", 4001: "taken" };

export type ConnectionState = "connecting" | "open" | "lost" | "ended" | "refused" | "taken";

/** The connection uses only this part of xterm. */
interface Screen {
  cols: number;
  rows: number;
  reset(): void;
  write(text: string, onWritten: () => void): void;
}

/** Connects a screen to a process in the container over a WebSocket, and reconnects if that drops. */
export class TerminalConnection {
  private socket?: WebSocket;
  private retry?: number;

  constructor(
    private readonly target: TerminalTarget,
    private readonly screen: Screen,
    private readonly onState: (state: ConnectionState) => void,
  ) {}

  open(): void {
    const { target, screen } = this;
    const query = new URLSearchParams({
      program: target.program,
      session: sessionId(target),
      cols: String(screen.cols),
      rows: String(screen.rows),
      ack: "1",
    });
    const socket = new WebSocket(
      location.origin.replace(/^http/, "ws") + environmentRoute(target.env_name, `terminal?${query}`),
    );
    this.socket = socket;
    socket.onopen = (): void => {
      // The service replays the recent output.
      screen.reset();
      this.resize();
      this.onState("open");
    };
    // The service pauses the process until its output is acknowledged, so output cannot pile up here.
    socket.onmessage = ({ data }: MessageEvent<string>): void =>
      screen.write(data, () => socket === this.socket && this.send({ type: "ack", chars: data.length }));
    socket.onclose = ({ code }: CloseEvent): void => {
      if (socket !== this.socket) return;
      this.onState(STATE_BY_CLOSE_CODE[code] ?? "lost");
      if (!STATE_BY_CLOSE_CODE[code]) this.retry = window.setTimeout(() => this.open(), RETRY_MS);
    };
  }

  input(data: string): void {
    this.send({ type: "input", data });
  }

  resize(): void {
    this.send({ type: "resize", cols: this.screen.cols, rows: this.screen.rows });
  }

  close(): void {
    clearTimeout(this.retry);
    this.socket?.close();
    this.socket = undefined;
  }

  private send(message: object): void {
    if (this.socket?.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify(message));
  }
}
