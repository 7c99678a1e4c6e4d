import { readLogs } from "../../core/environments/exec/logs.ts";
import { listUnsentMail } from "../../core/environments/exec/mail.ts";
import { groupTracebacks } from "../../core/environments/exec/tracebacks.ts";
import { LEVELS } from "../../drivers/odoo/log.ts";
import { choice, environmentName, integer, text } from "../params.ts";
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
    },
    returns: { logs: "string" },
    run: async ({ env_name, n_lines, grep, level }, { services: { environments } }) => ({
      logs: await readLogs((await environments.store.require(env_name)).instance, { lines: n_lines, grep, level }),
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
      listing(tracebacks, "No tracebacks.", {
        COUNT: (each) => each.count,
        "LAST SEEN": (each) => each.last_seen,
        WHERE: (each) => each.location,
        WHAT: (each) => each.message.split("\n")[0],
      }),
  }),
  defineTool({
    name: "list_mail",
    summary: "List the mail that Odoo would have sent, newest first.",
    category: "logs",
    effect: "read",
    params: { env_name: environmentName, limit: integer(1, 500).default(50) },
    returns: { mail: "array" },
    async run({ env_name, limit }, { services: { environments } }) {
      const { instance, record } = await environments.store.requireBuilt(env_name);
      return { mail: await listUnsentMail(instance, record.createdAt, limit) };
    },
    text: ({ mail }) =>
      listing(mail, "No mail.", { DATE: (each) => each.date, TO: (each) => each.to, SUBJECT: (each) => each.subject }),
  }),
];
