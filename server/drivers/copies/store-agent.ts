import { readFile } from "node:fs/promises";
import { EngineError, UnavailableError } from "../../support/errors.ts";
import { Tail } from "../../support/lines.ts";
import { packagePath } from "../../support/package.ts";
import { lastLines } from "../../support/text.ts";
import type { Channel } from "../runtime/end-marks.ts";
import { STORE_ROOT, storeFailure } from "../runtime/store-scripts.ts";

// The program comes as the first line of input, so that it is always this service's version.
const COMMAND = ["python3", "-ISc", "import json, sys; exec(json.loads(sys.stdin.buffer.readline()))", STORE_ROOT];
const MAX_IDLE_SESSIONS = 2;
const NEWLINE = 10;

interface Answer {
  result?: unknown;
  error?: string;
}

/** One running agent, which answers one request at a time. */
class Session {
  isAlive = true;
  private waiting: { resolve(answer: Answer): void; reject(error: unknown): void } | undefined;

  constructor(readonly channel: Channel) {
    this.read().catch((error: unknown) => {
      this.isAlive = false;
      channel.close();
      this.waiting?.reject(error);
    });
  }

  ask(lines: unknown[], contents: Buffer[]): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      void this.channel.write(
        Buffer.concat([...lines.map((line) => Buffer.from(`${JSON.stringify(line)}\n`)), ...contents]),
      );
    });
  }

  private async read(): Promise<never> {
    const errors = new Tail(2000);
    let pieces: Buffer[] = [];
    for await (const { isError, payload } of this.channel.frames) {
      if (isError) errors.add(String(payload));
      else pieces.push(payload);
      if (isError || payload.at(-1) !== NEWLINE) continue;
      this.waiting?.resolve(JSON.parse(String(Buffer.concat(pieces))));
      pieces = [];
    }
    const reason = lastLines(String(errors), 1);
    throw reason
      ? new EngineError(`The store's agent failed: ${reason}\nIt needs an Odoo image with Python 3.7 or later.`)
      : new UnavailableError("The connection to the store was lost. Try again.");
  }
}

/** Calls assets/store/agent.py in a store's container. Agents stay running, as starting one takes longer than most calls. */
export class StoreAgent {
  private idle: Session[] = [];

  constructor(private readonly start: (command: string[]) => Promise<Channel>) {}

  async call<T>(operation: string, args: object, contents?: Buffer[]): Promise<T> {
    this.idle = this.idle.filter(({ isAlive }) => isAlive);
    const running = this.idle.pop();
    const program = running ? [] : [await readFile(packagePath("assets", "store", "agent.py"), "utf8")];
    const session = running ?? new Session(await this.start(COMMAND));
    const request = { operation, ...args, contents: contents?.reduce((sum, { length }) => sum + length, 0) };
    const { result, error } = await session.ask([...program, request], contents ?? []);
    if (this.idle.length < MAX_IDLE_SESSIONS) this.idle.push(session);
    else session.channel.close();
    if (error !== undefined) throw storeFailure(error);
    return result as T;
  }

  /** Returns the output of a command, which must succeed. */
  run(command: string[]): Promise<string> {
    return this.call("run", { command });
  }

  close(): void {
    for (const { channel } of this.idle.splice(0)) channel.close();
  }
}
