import { environmentName, expiry, name } from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

export const shareLinkTools: Tool[] = [
  defineTool({
    name: "create_share_link",
    summary: "Get a link that lets someone with no key reach one environment. It is shown this once.",
    category: "access",
    effect: "write",
    role: "person",
    secretResult: true,
    keepsData: true,
    params: {
      env_name: environmentName,
      expires: expiry.optional().describe("A span such as 12h, or an ISO date. Defaults to a week."),
    },
    async run({ env_name, expires }, { services: { environments, access, jobs }, caller }) {
      const environment = await environments.store.require(env_name);
      const link = await access.shareLinks.create(environment, caller, expires ?? expiry.parse("7d"));
      jobs.events.publish("environment", { env_name });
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
    run: async ({ env_name }, { services: { environments, access } }) => ({
      links: await access.shareLinks.list(await environments.store.require(env_name)),
    }),
    text: ({ links }) =>
      listing(links, "No share links.", {
        ID: (link) => link.id,
        BY: (link) => link.created_by,
        EXPIRES: (link) => link.expires_at,
      }),
  }),
  defineTool({
    name: "revoke_share_link",
    summary: "End a share link, also for those who have opened it.",
    category: "access",
    effect: "destructive",
    role: "person",
    params: { env_name: environmentName, id: name },
    async run({ env_name, id }, { services: { environments, access, jobs } }) {
      await access.shareLinks.revoke(await environments.store.require(env_name), id);
      jobs.events.publish("environment", { env_name });
      return { id };
    },
    text: ({ id }) => `Revoked ${id}.`,
  }),
];
