import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { WebSocketServer } from "ws";
import { KEEP_ALIVE_MS } from "../event-stream.ts";
import type { ResolvedHost } from "../router/host-resolver.ts";
import type { WatchState } from "./protocol.ts";
import type { Watches } from "./watches.ts";

const UNWATCHED: WatchState = { version: "" };

/** Sends each tab the state of its environment. WebSockets do not count towards a browser's six connections. */
export class TabSockets {
  // Tabs send nothing.
  private readonly server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: 1 });

  constructor(private readonly watches: Watches) {}

  accept(
    request: IncomingMessage,
    socket: Socket,
    head: Buffer,
    { team, environment }: ResolvedHost,
    showsFailures: boolean,
  ): void {
    // Any site can open a WebSocket to this host, and would be taken for the visitor.
    const { origin = "" } = request.headers;
    if (!URL.canParse(origin) || new URL(origin).hostname !== new URL(environment.url).hostname) {
      socket.end("HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n");
      return;
    }
    this.server.handleUpgrade(request, socket, head, (tab) => {
      const send = (): void => {
        const state = this.watches.stateOf(team, environment.name) ?? UNWATCHED;
        tab.send(JSON.stringify(showsFailures ? state : { ...state, failure: undefined }));
      };
      const unsubscribe = this.watches.subscribe(team, environment.name, send);
      const keepAlive = setInterval(() => tab.ping(), KEEP_ALIVE_MS);
      tab.on("error", () => tab.terminate());
      tab.on("close", () => {
        unsubscribe();
        clearInterval(keepAlive);
      });
      send();
    });
  }
}
