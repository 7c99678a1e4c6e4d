import { listUnsentMail } from "../../core/inside/mail.ts";
import { groupTracebacks } from "../../core/inside/tracebacks.ts";
import { listUsers } from "../../core/inside/user-links.ts";
import { environmentName, integer, name } from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

const SEARCHED_LINES = 50_000;

export const observationTools: Tool[] = [
  defineTool({
    name: "list_tracebacks",
    summary: "List the exceptions in Odoo's log, grouped by fingerprint, latest first.",
    category: "inside",
    effect: "read",
    params: { env_name: environmentName },
    async run({ env_name }, { environments }) {
      const { instance } = await environments.require(env_name);
      return { tracebacks: groupTracebacks(await instance.odoo.logs({ tail: SEARCHED_LINES })) };
    },
    text: ({ tracebacks }) =>
      listing(
        tracebacks,
        {
          COUNT: (each) => each.count,
          "LAST SEEN": (each) => each.last_seen,
          WHERE: (each) => each.location,
          WHAT: (each) => each.message.split("\n")[0],
        },
        "No tracebacks.",
      ),
  }),
  defineTool({
    name: "list_mail",
    summary: "List the mail that Odoo would have sent, newest first.",
    category: "inside",
    effect: "read",
    params: { env_name: environmentName, limit: integer(1, 500).default(50) },
    async run({ env_name, limit }, { environments }) {
      const { instance, record } = await environments.requireBuilt(env_name);
      return { mail: await listUnsentMail(instance, record.createdAt, limit) };
    },
    text: ({ mail }) =>
      listing(mail, { DATE: (each) => each.date, TO: (each) => each.to, SUBJECT: (each) => each.subject }, "No mail."),
  }),
  defineTool({
    name: "list_users",
    summary: "List Odoo's active users.",
    category: "inside",
    effect: "read",
    params: { env_name: environmentName },
    run: async ({ env_name }, { environments }) => ({
      users: await listUsers((await environments.requireBuilt(env_name)).instance),
    }),
    text: ({ users }) =>
      listing(
        users,
        {
          ID: (user) => user.id,
          LOGIN: (user) => user.login,
          NAME: (user) => user.name,
          KIND: (user) => (user.share ? "portal" : "internal"),
        },
        "No users.",
      ),
  }),
  defineTool({
    name: "connect_as_user",
    summary: "Get a one-time link, good for five minutes, that signs a browser in as an Odoo user.",
    category: "inside",
    effect: "write",
    params: { env_name: environmentName, user: name.describe("A login, id or XML id.") },
    run: async ({ env_name, user }, { lifecycle, userLinks, job }) =>
      userLinks.issue(await lifecycle.awake(env_name, job), user),
    text: ({ url }) => url,
  }),
];
