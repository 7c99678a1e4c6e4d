import { shellWord } from "../../support/command-line.ts";
import { ForbiddenError } from "../../support/errors.ts";
import { boolean, integer, name } from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

const limits = {
  max_environments: integer(0, 100_000).optional().describe("0 sets no limit of the team's own."),
  max_running: integer(0, 100_000).optional().describe("0 sets no limit of the team's own."),
};

export const teamTools: Tool[] = [
  defineTool({
    name: "create_team",
    summary:
      "Create a team, with its own environments, templates, credentials and network. BRANCHYARD_TEAM makes the owner act in it.",
    category: "access",
    effect: "write",
    role: "owner",
    keepsData: true,
    params: { name, ...limits },
    run: ({ name, ...given }, { services: { access } }) => access.teams.create(name, given),
    text: ({ name }) =>
      `Created ${name}. Give it an admin with \`BRANCHYARD_TEAM=${shellWord(name)} branchyard call invite_person admin@example.com --role=admin\`.`,
  }),
  defineTool({
    name: "list_teams",
    summary: "List teams and their settings. Only the owner sees other teams.",
    category: "access",
    effect: "read",
    role: "admin",
    params: {},
    run: async (_args, { services: { access }, caller }) => ({
      teams: caller.role === "owner" ? access.teams.list() : [access.teams.require(caller.team)],
    }),
    text: ({ teams }) =>
      listing(teams, "", {
        NAME: (team) => team.name,
        MCP: (team) => (team.mcp_enabled ? "on" : "off"),
        "MAX ENVIRONMENTS": (team) => team.max_environments || "",
        "MAX RUNNING": (team) => team.max_running || "",
      }),
  }),
  defineTool({
    name: "update_team",
    summary: "Switch MCP off or on for the caller's team. The owner may also change its limits.",
    category: "access",
    effect: "write",
    role: "admin",
    params: { mcp_enabled: boolean.optional(), ...limits },
    async run(changes, { services: { access, jobs }, caller }) {
      if (caller.role !== "owner" && (changes.max_environments ?? changes.max_running) !== undefined) {
        throw new ForbiddenError("Only the owner sets a team's limits. Ask them.");
      }
      const settings = await access.teams.update(caller.team, changes);
      jobs.events.publish("access", {});
      return settings;
    },
    text: ({ name, mcp_enabled }) => `Updated ${name}. MCP is ${mcp_enabled ? "on" : "off"}.`,
  }),
  defineTool({
    name: "delete_team",
    summary:
      "Remove a team that has no environments or templates, with its people, keys, credentials, history and local backups.",
    category: "access",
    effect: "destructive",
    role: "owner",
    params: { name },
    run: ({ name }, { services: { access } }) => access.teams.delete(name).then(() => ({ name })),
    text: ({ name }) => `Deleted the team ${name}.`,
  }),
];
