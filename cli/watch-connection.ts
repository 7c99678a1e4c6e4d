import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, messageOf } from "../server/support/errors.ts";
import { Client } from "./client.ts";

const RETRY_MS = 1000;

/** Holds a request open. While it lasts, the service reloads the environment's browser tabs. */
export class WatchConnection {
  private connection: Promise<boolean> | undefined;
  private hasWarned = false;

  constructor(
    private readonly envName: string,
    private readonly onReconnect: () => void,
  ) {}

  /** Does nothing if it is open. Returns false on failure, since saves can be applied without it. */
  open(client: Client): Promise<boolean> {
    this.connection ??= client.request(`/api/environments/${encodeURIComponent(this.envName)}/watch`, "").then(
      (response) => {
        // It must not keep a failed command alive.
        response.socket.unref();
        response.on("error", () => undefined).on("close", () => void this.reconnect());
        response.resume();
        return true;
      },
      (error: unknown) => {
        this.connection = undefined;
        if (this.hasWarned || hasCode(error, "UnavailableError")) return false;
        this.hasWarned = true;
        console.error(`Browser tabs will not reload by themselves: ${messageOf(error)}`);
        return false;
      },
    );
    return this.connection;
  }

  /** Waits for a service that was stopped, and does not start it. */
  private async reconnect(): Promise<void> {
    this.connection = undefined;
    while (!this.hasWarned) {
      await sleep(RETRY_MS, undefined, { ref: false });
      const client = await Client.connectIfRunning().catch(() => undefined);
      // A save may have opened it meanwhile.
      if (this.connection) return;
      if (client && (await this.open(client))) return this.onReconnect();
    }
  }
}
