import { integer, name, text } from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

export const auditTools: Tool[] = [
  defineTool({
    name: "search_audit_log",
    summary: "Search the record of the team's calls, newest first.",
    category: "access",
    effect: "read",
    role: "admin",
    params: {
      text: text.optional().describe("Anywhere in an entry, in any case."),
      key: name.optional(),
      tool: name.optional(),
      outcome: name.optional().describe("ok, failed, or an error code such as ForbiddenError."),
      limit: integer(1, 5000).default(100),
      person: name.optional().describe("Their own calls, and those of their keys and agents."),
    },
    run: async (query, { services: { access } }) => ({ entries: await access.audit.search(query) }),
    text: ({ entries }) =>
      listing(entries, "No entry matches.", {
        AT: (each) => each.at,
        KEY: ({ key, person = key }) => (person === key ? key : `${key} (for ${person})`),
        FROM: (each) => `${each.address} (${each.door})`,
        OUTCOME: (each) => each.outcome,
        CALL: (each) => `${each.tool} ${JSON.stringify(each.arguments)}`,
      }),
  }),
];
