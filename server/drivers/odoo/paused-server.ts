import { setTimeout as sleep } from "node:timers/promises";
import { poll } from "../../support/async.ts";
import { hasCode } from "../../support/errors.ts";
import { type Log, Tail } from "../../support/lines.ts";
import { OdooFailure } from "./failure.ts";
import type { OdooContainer } from "./odoo-container.ts";

// maintenance.py prints this line to mark the end of the log, which arrives a moment after the response.
const LOADED = "branchyard: module loading ended";
const START_TIMEOUT_MS = 120_000;
const LOG_DELAY_MS = 2000;

export interface LoadRequest {
  install: string[];
  upgrade: string[];
  overwriteTranslations?: boolean;
}

interface LoginPageResponse {
  status: number;
  location: string | null;
}

/** A server that holds all requests back while modules are loaded in it and it is checked. */
export class PausedServer {
  private constructor(private readonly odoo: OdooContainer) {}

  /** Pauses the running server. It keeps the Python code that it has loaded, so this suits data changes only. */
  static async pauseRunning(odoo: OdooContainer): Promise<PausedServer> {
    await odoo.startWithContainer(false);
    await odoo.bridge("pause", {});
    return new PausedServer(odoo);
  }

  static async start(odoo: OdooContainer): Promise<PausedServer> {
    const since = new Date();
    const startedAt = await odoo.startedAt();
    await odoo.startPaused();
    const attempt = async (): Promise<boolean | undefined> =>
      (await odoo.startedAt()) !== startedAt ? false : odoo.bridge<boolean>("pause", {}).catch(() => undefined);
    if (await poll(attempt, { timeoutMs: START_TIMEOUT_MS, everyMs: 25 })) return new PausedServer(odoo);
    throw new OdooFailure("Odoo exited while starting.", await odoo.logs({ since, tail: 1000 }));
  }

  async load(
    { install, upgrade, overwriteTranslations = false }: LoadRequest,
    { log, signal }: { log: Log; signal: AbortSignal },
  ): Promise<{ exitCode: number; output: string }> {
    signal.throwIfAborted();
    const output = new Tail(10 * 1024 * 1024);
    const ended = new AbortController();
    const onLine = (line: string): void => {
      if (line === LOADED) {
        ended.abort();
      } else {
        log(line);
        output.add(`${line}\n`);
      }
    };
    const following = this.odoo.followLogs(onLine, { since: new Date(), follow: ended.signal }).catch(() => undefined);
    const kill = (): void => void this.odoo.stopServer().catch(() => undefined);
    signal.addEventListener("abort", kill);
    try {
      const request = { install, upgrade, overwrite_translations: overwriteTranslations };
      const exitCode = await this.odoo.bridge<number>("load_modules", request).catch((error: unknown) => {
        if (hasCode(error, "NotRunningError")) return 1;
        throw error;
      });
      signal.throwIfAborted();
      await Promise.race([following, sleep(LOG_DELAY_MS)]);
      return { exitCode, output: String(output) };
    } finally {
      signal.removeEventListener("abort", kill);
      ended.abort();
    }
  }

  /** Returns undefined if the server has exited or takes too long. */
  loginPage(timeoutMs: number): Promise<LoginPageResponse | undefined> {
    return this.odoo
      .bridge<LoginPageResponse>("check_login_page", {}, timeoutMs)
      .catch((error: unknown) => (hasCode(error, "NotRunningError") ? undefined : Promise.reject(error)));
  }

  async resume(): Promise<void> {
    await this.odoo.startWithContainer(true);
    await this.odoo.bridge("resume", {});
  }
}
