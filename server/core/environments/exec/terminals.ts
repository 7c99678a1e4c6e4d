import type { Containers } from "../../../drivers/runtime/containers.ts";
import { LimitError, NotRunningError } from "../../../support/errors.ts";
import { randomId } from "../../../support/ids.ts";
import { HOLDS_WRITERS } from "../state/deploy-journal.ts";
import type { Environment } from "../state/environment.ts";
import { type ProcessRequest, Terminal, type TerminalClient } from "./terminal.ts";

const REJOIN_WITHIN_MS = 20_000;
const MAX_TERMINALS = 50;

export interface TerminalRequest extends ProcessRequest {
  /** Names a terminal that can be rejoined. Without it, the process ends when its client leaves. */
  session: string | undefined;
}

interface OpenTerminal {
  terminal: Terminal;
  closeTimer?: NodeJS.Timeout;
}

/** The open terminals of one team. */
export class Terminals {
  private readonly open = new Map<string, OpenTerminal>();

  constructor(private readonly containers: Containers) {}

  async join(
    environment: Environment,
    request: TerminalRequest,
    client: TerminalClient,
  ): Promise<{ terminal: Terminal; leave(): void }> {
    const { container } = environment.record.instance;
    if (!(await environment.hasContainer())) {
      throw new NotRunningError(`"${environment.name}" is stopped, so it has no terminal. Start it, then try again.`);
    }
    if (Array.isArray(request.program)) await environment.instance.odoo.writeScripts();
    const key = JSON.stringify([container, request.program, request.session ?? randomId()]);
    const { pending } = environment.record;
    const needsDatabase = request.program === "odoo" || request.program === "psql";
    if (!this.open.has(key) && needsDatabase && pending && HOLDS_WRITERS[pending.step])
      throw new NotRunningError(`"${environment.name}" is being updated. Try again when it runs.`);
    if (!this.open.has(key) && this.open.size >= MAX_TERMINALS)
      throw new LimitError(`${MAX_TERMINALS} terminals are open. Close one first.`);
    const entry: OpenTerminal = this.open.get(key) ?? {
      terminal: new Terminal(
        this.containers,
        container,
        request,
        // What psql prints is often read by a program.
        environment.isSealed && request.program !== "psql" ? environment.instance.network : undefined,
        () => this.open.get(key) === entry && this.open.delete(key),
      ),
    };
    this.open.set(key, entry);
    clearTimeout(entry.closeTimer);
    entry.terminal.attach(client);
    if (request.size) entry.terminal.process.resize(request.size);

    const leave = (): void => {
      if (!entry.terminal.detach(client) || this.open.get(key) !== entry) return;
      entry.closeTimer = setTimeout(() => void this.end(key), request.session ? REJOIN_WITHIN_MS : 0);
    };
    return { terminal: entry.terminal, leave };
  }

  async endAll(): Promise<void> {
    await Promise.all([...this.open.keys()].map((key) => this.end(key)));
  }

  private async end(key: string): Promise<void> {
    const entry = this.open.get(key);
    this.open.delete(key);
    await entry?.terminal.end();
  }
}
