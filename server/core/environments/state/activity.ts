import { isBundleRequest } from "../../../drivers/odoo/bundles.ts";
import { parseLog } from "../../../drivers/odoo/log.ts";
import { throttleByKey } from "../../../support/async.ts";
import type { Events } from "../../jobs/events.ts";
import { BACKGROUND_PATH } from "./background-requests.ts";
import type { Environment } from "./environment.ts";

const REQUEST = /"([A-Z]+) (\S+) HTTP\/\S+" (\d*)/;
const SEARCHED_LINES = 2000;
const ANNOUNCE_MS = 1000;

/** When each environment was last used. After a start of the service, all count as just used. */
export class Activity {
  private readonly usedAt = new Map<string, number>();
  private readonly holds = new Map<string, number>();
  private readonly startedAt = Date.now();
  private readonly announce = throttleByKey(ANNOUNCE_MS, (env_name) => this.events.publish("use", { env_name }));

  constructor(private readonly events: Events) {}

  touch(name: string, at = Date.now()): void {
    this.usedAt.set(name, Math.max(at, this.usedAt.get(name) ?? 0));
    this.announce(name);
  }

  /** Counts as in use until the returned function is called. */
  hold(name: string): () => void {
    this.holds.set(name, (this.holds.get(name) ?? 0) + 1);
    return () => {
      this.holds.set(name, (this.holds.get(name) ?? 1) - 1);
      this.touch(name);
    };
  }

  isHeld(name: string): boolean {
    return (this.holds.get(name) ?? 0) > 0;
  }

  lastSeen(name: string): number {
    return this.usedAt.get(name) ?? this.startedAt;
  }

  /** Requests to `direct_url` pass no router, so Odoo's own log is asked too. */
  async lastUsed(environment: Environment): Promise<number> {
    const { name } = environment;
    const request = (await loggedRequests(environment, new Date(this.lastSeen(name)))).at(-1);
    if (request) this.touch(name, Math.min(request.at, Date.now()));
    return this.lastSeen(name);
  }

  /** Whether Odoo has lately served such a path. A visitor who was sent on, as to the login page, has not seen it. */
  async hasVisited(environment: Environment, page: RegExp): Promise<boolean> {
    return (await loggedRequests(environment)).some(({ path, status }) => page.test(path) && status !== "303");
  }
}

/** Leaves out those that no person or program is waiting for. */
async function loggedRequests(
  { instance }: Environment,
  since?: Date,
): Promise<{ path: string; status: string; at: number }[]> {
  return parseLog(await instance.odoo.logs({ since, tail: SEARCHED_LINES })).flatMap(({ logger, message, time }) => {
    const [, method = "", path, status = ""] = (logger === "werkzeug" && REQUEST.exec(message)) || [];
    return path && !BACKGROUND_PATH.test(path) && !isBundleRequest(method, path)
      ? { path, status, at: Date.parse(`${time}Z`) }
      : [];
  });
}
