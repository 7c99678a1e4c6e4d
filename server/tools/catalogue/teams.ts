import { BranchyardError } from "../../support/errors.ts";
import { boolean, environmentName, expiry, integer, name } from "../params.ts";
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
    params: { name, ...limits },
    run: ({ name, ...given }, { teams }) => teams.create(name, given),
    text: ({ name }) =>
      `Created ${name}. Give it an admin with \`BRANCHYARD_TEAM=${name} branchyard call create_api_key <name> --role=admin\`.`,
  }),
  defineTool({
    name: "list_teams",
    summary: "List teams and their settings. Only the owner sees other teams.",
    category: "access",
    effect: "read",
    role: "admin",
    params: {},
    run: async (_args, { teams, caller, settings }) => ({
      teams: caller.role === "owner" ? teams.all().map((team) => team.settings()) : [settings()],
    }),
    text: ({ teams }) =>
      listing(
        teams,
        {
          NAME: (team) => team.name,
          MCP: (team) => (team.mcp_enabled ? "on" : "off"),
          "MAX ENVIRONMENTS": (team) => team.max_environments || "",
          "MAX RUNNING": (team) => team.max_running || "",
        },
        "",
      ),
  }),
  defineTool({
    name: "update_team",
    summary: "Switch MCP off or on for the caller's team. The owner may also change its limits.",
    category: "access",
    effect: "write",
    role: "admin",
    params: { mcp_enabled: boolean.optional(), ...limits },
    async run(changes, { teams, caller, events }) {
      if (caller.role !== "owner" && (changes.max_environments ?? changes.max_running) !== undefined) {
        throw new BranchyardError("ForbiddenError", "Only the owner sets a team's limits. Ask them.");
      }
      const settings = await teams.update(caller.team, changes);
      events.publish("access", {});
      return settings;
    },
    text: ({ name, mcp_enabled }) => `Updated ${name}. MCP is ${mcp_enabled ? "on" : "off"}.`,
  }),
  defineTool({
    name: "delete_team",
    summary:
      "Remove a team that has no environments or templates, with its keys, credentials, history and local backups.",
    category: "access",
    effect: "destructive",
    role: "owner",
    params: { name },
    run: ({ name }, { teams }) => teams.delete(name).then(() => ({ name })),
    text: ({ name }) => `Deleted the team ${name}.`,
  }),
  defineTool({
    name: "create_share_link",
    summary: "Get a link that lets someone with no key reach one environment. It is shown this once.",
    category: "access",
    effect: "write",
    role: "person",
    secretResult: true,
    params: {
      env_name: environmentName,
      expires: expiry.optional().describe("A span such as 12h, or an ISO date. Defaults to a week."),
    },
    async run({ env_name, expires }, { environments, shareLinks, caller, events }) {
      const environment = await environments.require(env_name);
      const link = await shareLinks.create(environment, caller.name, expires ?? expiry.parse("7d"));
      events.publish("environment", { env_name });
      return link;
    },
    text: ({ url }) => url,
  }),
  defineTool({
    name: "list_share_links",
    summary: "List an environment's share links.",
    category: "access",
    effect: "read",
    role: "person",
    params: { env_name: environmentName },
    run: async ({ env_name }, { environments, shareLinks }) => ({
      links: await shareLinks.list(await environments.require(env_name)),
    }),
    text: ({ links }) =>
      listing(
        links,
        { ID: (link) => link.id, BY: (link) => link.created_by, EXPIRES: (link) => link.expires_at },
        "No share links.",
      ),
  }),
  defineTool({
    name: "revoke_share_link",
    summary: "End a share link, also for those who have opened it.",
    category: "access",
    effect: "destructive",
    role: "person",
    params: { env_name: environmentName, id: name },
    async run({ env_name, id }, { environments, shareLinks, events }) {
      await shareLinks.revoke(await environments.require(env_name), id);
      events.publish("environment", { env_name });
      return { id };
    },
    text: ({ id }) => `Revoked ${id}.`,
  }),
];
