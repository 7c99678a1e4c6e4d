import { setTimeout as sleep } from "node:timers/promises";
import { sendToOdoo } from "../../server/drivers/odoo/http.ts";
import { ANSWER_WITHIN_MS, type Answer, type Client, NO_ANSWER } from "./client.ts";
import type { Write } from "./history.ts";
import { PsqlTerminal } from "./psql-terminal.ts";

export interface Target {
  env_name: string;
  url: string;
  direct_url: string;
}

type Outcome = Write["outcome"];

interface Way {
  pauseMs: number;
  hasFile: boolean;
  /** For a way in that the checker writes through itself. */
  write?(writers: Writers, name: string): Promise<Outcome>;
  /** For one that writes by itself: keeps it going, and returns what it has committed. */
  watch?(writers: Writers): Promise<{ name: string; end: number }[]>;
}

const MODEL = "ledger.entry";
const PAUSE_AFTER_FAILURE_MS = 2500;
const BACKGROUND_COMMAND = `touch /tmp/writer.log; tail -n 100 /tmp/writer.log
  setsid --fork flock --nonblock /tmp/writer.lock python3 background_writer.py >>/tmp/writer.log 2>&1 </dev/null`;

const pathFor = (name: string) => `/ledger/write?name=${name}`;
const insert = (name: string) => `INSERT INTO ledger_entry (name) VALUES ('${name}')`;

async function post(origin: string, name: string, headers = {}): Promise<Outcome> {
  const answer = await sendToOdoo(origin + pathFor(name), { method: "POST", headers, timeoutMs: ANSWER_WITHIN_MS });
  if (!answer) return "unknown";
  return answer.status === 200 && String(answer.body) === name ? "confirmed" : "failed";
}

function byTool(tool: string, args: (name: string) => object, confirms = (_result: Answer) => true): Way["write"] {
  return async (writers, name) => {
    const { ok, code, result } = await writers.ask(tool, args(name));
    if (code === NO_ANSWER) return "unknown";
    return ok && confirms(result) ? "confirmed" : "failed";
  };
}

const exitedWell = ({ exit_code }: Answer) => exit_code === 0;

/** The pauses keep the cores free for the operations. A way in that starts a process pauses longest. */
export const WAYS: Record<string, Way> = {
  router: {
    pauseMs: 400,
    hasFile: true,
    // The router's port changes with each start of the service.
    write: ({ client, target }, name) =>
      post(`http://127.0.0.1:${client.yard.home.service()?.routerPort}`, name, { host: new URL(target.url).host }),
  },
  direct_url: { pauseMs: 400, hasFile: true, write: ({ target }, name) => post(target.direct_url, name) },
  odoo_create: {
    pauseMs: 1500,
    hasFile: true,
    write: byTool("odoo_create", (name) => ({ model: MODEL, values: { name } })),
  },
  run_db_query: { pauseMs: 1000, hasFile: false, write: byTool("run_db_query", (name) => ({ query: insert(name) })) },
  http_request_to_odoo: {
    pauseMs: 1500,
    hasFile: true,
    write: byTool(
      "http_request_to_odoo",
      (name) => ({ path: pathFor(name), method: "POST" }),
      ({ status }) => status === 200,
    ),
  },
  run_odoo_command: {
    pauseMs: 6000,
    hasFile: false,
    write: byTool("run_odoo_command", (name) => ({ command: `psql -c "${insert(name)}"` }), exitedWell),
  },
  run_odoo_shell: {
    pauseMs: 45_000,
    hasFile: true,
    write: byTool(
      "run_odoo_shell",
      (name) => ({ python_code: `env["${MODEL}"].create({"name": "${name}"})` }),
      exitedWell,
    ),
  },
  terminal: { pauseMs: 400, hasFile: false, write: ({ terminal }, name) => terminal.run(insert(name)) },
  background: {
    pauseMs: 8000,
    hasFile: false,
    async watch(writers) {
      const { result } = await writers.ask("run_odoo_command", { command: BACKGROUND_COMMAND });
      const lines = String(result?.output).matchAll(/^(background-\d+) committed at (\d+)\.$/gm);
      return [...lines].map(([, name, end]) => ({ name, end: Number(end) }));
    },
  },
  cron: {
    pauseMs: 1500,
    hasFile: true,
    async watch(writers) {
      // Older rows may be those that a restore brought back.
      const query = `SELECT name FROM ledger_entry WHERE name LIKE 'cron-%' AND name > 'cron-${Date.now() - 3000}'`;
      const { result } = await writers.ask("run_db_query", { query });
      const seen = (result?.rows ?? []).map(([name]) => ({ name, end: Date.now() }));
      if (seen.length === 0) await writers.ask("odoo_call", { model: MODEL, method: "start_cron" });
      return seen;
    },
  },
};

/** Writes to one environment through every way in, until it is stopped. */
export class Writers {
  readonly terminal: PsqlTerminal;
  private readonly stopping = new AbortController();
  private readonly loops: Promise<void>[];

  constructor(
    readonly client: Client,
    /** `direct_url` may be changed. */
    readonly target: Target,
    private readonly writes: Write[],
    runsCrons: boolean,
  ) {
    this.terminal = new PsqlTerminal(client.yard, target.env_name);
    this.loops = Object.keys(WAYS)
      .filter((way) => runsCrons || way !== "cron")
      .map((way) => this.repeat(way));
  }

  ask(tool: string, args: object) {
    return this.client.ask(tool, { env_name: this.target.env_name, ...args });
  }

  async stop() {
    this.stopping.abort();
    await Promise.all(this.loops);
    this.terminal.close();
  }

  private async repeat(way: string) {
    const { pauseMs, hasFile, write, watch } = WAYS[way];
    const { signal } = this.stopping;
    const seen = new Set<string>();
    for (let number = 1; !signal.aborted; number++) {
      const [name, start] = [`${way}-${number}`, Date.now()];
      // A service that has ended leaves no address to write to.
      const outcome = await write?.(this, name).catch((): Outcome => "unknown");
      if (outcome) this.writes.push({ name, way, hasFile, start, end: Date.now(), outcome });
      for (const { name, end } of (await watch?.(this)) ?? []) {
        // These are numbered by the time at which they began.
        const start = Number(name.slice(way.length + 1));
        if (!seen.has(name)) this.writes.push({ name, way, hasFile, start, end, outcome: "confirmed" });
        seen.add(name);
      }
      const pause = outcome === "confirmed" || watch ? pauseMs : Math.min(pauseMs, PAUSE_AFTER_FAILURE_MS);
      await sleep(pause, undefined, { signal }).catch(() => undefined);
    }
  }
}
