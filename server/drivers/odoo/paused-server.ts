import { setTimeout as sleep } from "node:timers/promises";
import { poll } from "../../support/async.ts";
import { hasCode } from "../../support/errors.ts";
import { Tail } from "../../support/lines.ts";
import { OdooFailure } from "./failure.ts";
import type { OdooContainer, Progress } from "./odoo-container.ts";
import { OpenTransaction } from "./open-transaction.ts";

// maintenance.py prints this line to mark the end of the log, which arrives a moment after the response.
const LOADED = "branchyard: module loading ended";
const START_TIMEOUT_MS = 120_000;
const LOG_DELAY_MS = 2000;

export interface LoadRequest {
  install: string[];
  upgrade: string[];
  overwriteTranslations?: boolean;
}

/** Why the server takes no shortcut, as the end of a sentence that starts with "because". */
interface Obstacle {
  obstacle: string;
}

interface Reach {
  /** It is absent if the server could not tell. */
  affects_login_page?: boolean;
}

interface ChangedFile {
  module: string;
  name: string;
  /** Its earlier content, in base64. */
  before?: string;
}

interface ScopeRequest extends Omit<LoadRequest, "install"> {
  files: ChangedFile[];
  withNewCode: string[];
}

interface PartialUpgrade {
  in_place: boolean;
  modules: string[];
  skipped_modules: number;
}

interface LoginPageResponse {
  status: number;
  location: string | null;
}

/** A server that holds all requests back while modules are loaded in it and it is checked. */
export class PausedServer {
  private constructor(private readonly odoo: OdooContainer) {}

  /** Pauses the running server, which keeps the Python code that it has loaded. */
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

  load(
    { install, upgrade, overwriteTranslations = false }: LoadRequest,
    progress: Progress,
  ): Promise<{ exitCode: number; output: string }> {
    const request = { install, upgrade, overwrite_translations: overwriteTranslations };
    return this.withLog(progress, async () => ({
      exitCode: await this.odoo
        .bridge<number>("load_modules", request)
        .catch((error: unknown) => (hasCode(error, "NotRunningError") ? 1 : Promise.reject(error))),
    }));
  }

  swap(files: ChangedFile[]): Promise<(Obstacle | { functions: string[] }) & Reach> {
    return this.shortcut("swap", { files });
  }

  /** Ask the server that has the old code. The scope is for `upgradePartially`, in this server or the next. */
  chooseScope(request: ScopeRequest): Promise<Obstacle | ({ scope: object } & Reach)> {
    const { upgrade, files, withNewCode: new_code, overwriteTranslations: overwrite_translations = false } = request;
    return this.shortcut("choose_scope", { upgrade, files, new_code, overwrite_translations });
  }

  /** `failed` means that Odoo's own upgrade would fail too. */
  async upgradePartially(
    scope: object,
    mayLoadInPlace: boolean,
    progress: Progress,
  ): Promise<(Obstacle | { failed: true } | (PartialUpgrade & { transaction: OpenTransaction })) & { output: string }> {
    const request = { chosen: scope, may_load_in_place: mayLoadInPlace };
    const answer = await this.withLog(progress, () =>
      this.shortcut<{ failed: true } | (PartialUpgrade & { id: string })>("upgrade_partially", request),
    );
    if (!("id" in answer)) return answer;
    return { ...answer, transaction: new OpenTransaction(await this.odoo.findBridge(), answer.id) };
  }

  /** A server that has exited, or whose answer is too large, leaves Odoo's own way open. */
  private shortcut<T>(operation: string, request: object): Promise<T | Obstacle> {
    return this.odoo.bridge<T | Obstacle>(operation, request).catch((error: unknown) => {
      if (!["OdooError", "NotRunningError", "LimitError"].some((code) => hasCode(error, code))) throw error;
      return { obstacle: "the running server cannot take it" };
    });
  }

  /** Passes on what Odoo logs while it loads modules. The signal ends the server. */
  private async withLog<T>({ log, signal }: Progress, load: () => Promise<T>): Promise<T & { output: string }> {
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
      const result = await load();
      signal.throwIfAborted();
      await Promise.race([following, sleep(LOG_DELAY_MS)]);
      return { ...result, output: String(output) };
    } finally {
      signal.removeEventListener("abort", kill);
      ended.abort();
    }
  }

  /** Returns undefined if the server has exited or takes too long. */
  loginPage(timeoutMs: number, render: boolean): Promise<LoginPageResponse | undefined> {
    return this.odoo
      .bridge<LoginPageResponse>("check_login_page", render ? {} : { render }, timeoutMs)
      .catch((error: unknown) => (hasCode(error, "NotRunningError") ? undefined : Promise.reject(error)));
  }

  async resume(): Promise<void> {
    await this.odoo.startWithContainer(true);
    await this.odoo.bridge("resume", {});
  }
}
