import { readLogs } from "../../core/environments/exec/logs.ts";
import { groupTracebacks } from "../../core/environments/exec/tracebacks.ts";
import { LEVELS } from "../../drivers/odoo/log.ts";
import { choice, environmentName, integer, name, text } from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

const SEARCHED_LINES = 50_000;

export const logTools: Tool[] = [
  defineTool({
    name: "get_environment_logs",
    summary: "Read the end of Odoo's log.",
    category: "logs",
    effect: "read",
    params: {
      env_name: environmentName,
      n_lines: integer(1, 100_000).default(100),
      grep: text.optional().describe("Keep records that hold this text, in any case."),
      level: choice(LEVELS).optional().describe("Keep records of this level and above."),
      service: name.optional().describe("Read this service's log instead."),
    },
    returns: { logs: "string" },
    run: async ({ env_name, n_lines, ...query }, { services: { environments } }) => ({
      logs: await readLogs((await environments.store.require(env_name)).instance, { lines: n_lines, ...query }),
    }),
    text: ({ logs }) => logs,
  }),
  defineTool({
    name: "list_tracebacks",
    summary: "List the exceptions in Odoo's log, grouped by fingerprint, latest first.",
    category: "logs",
    effect: "read",
    params: { env_name: environmentName },
    returns: { tracebacks: "array" },
    async run({ env_name }, { services: { environments } }) {
      const { instance } = await environments.store.require(env_name);
      return { tracebacks: groupTracebacks(await instance.odoo.logs({ tail: SEARCHED_LINES })) };
    },
    text: ({ tracebacks }) =>
      listing(tracebacks, "No tracebacks in Odoo's log. Those of a test run are in that run's result.", {
        COUNT: (each) => each.count,
        "LAST SEEN": (each) => each.last_seen,
        WHERE: (each) => each.location,
        WHAT: (each) => each.message.split("\n")[0],
      }),
  }),
];
