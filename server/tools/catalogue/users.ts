import { listUsers } from "../../core/environments/exec/user-links.ts";
import { commandLine } from "../../support/command-line.ts";
import { environmentName, name, nonEmptyText } from "../params.ts";
import { listing, printable } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

export const userTools: Tool[] = [
  defineTool({
    name: "reset_admin_password",
    summary: "Set the administrator's password, and switch off their two-factor sign-in.",
    category: "users",
    effect: "write",
    params: { env_name: environmentName, new_password: nonEmptyText.default("test") },
    returns: { login: "string" },
    run: ({ env_name, new_password }, { services: { environments }, job }) =>
      environments.gate.withOdoo(env_name, job, async ({ instance }) => ({
        env_name,
        login: await instance.odoo.bridge<string>("set_admin_password", { password: new_password }),
      })),
    text: ({ login }) => `The password of ${login} is set.`,
  }),
  defineTool({
    name: "get_admin_login",
    summary: "Show the administrator's login, and the password if it is still Odoo's first one.",
    category: "users",
    effect: "write",
    keepsData: true,
    params: { env_name: environmentName },
    run: ({ env_name }, { services: { environments }, job }) =>
      environments.gate.withOdoo(env_name, job, ({ instance }) =>
        instance.odoo.bridge<{ login: string; password: string | null }>("admin_login", {}),
      ),
    text: ({ login, password }, { env_name }) =>
      printable(
        password
          ? `Sign in as ${login}, with the password ${password}.`
          : `Sign in as ${login} with that user's password, or run \`${commandLine("open", [env_name])}\`, which needs none.`,
      ),
  }),
  defineTool({
    name: "list_users",
    summary: "List Odoo's active users.",
    category: "users",
    effect: "read",
    params: { env_name: environmentName },
    run: async ({ env_name }, { services: { environments } }) => ({
      users: await listUsers((await environments.store.requireBuilt(env_name)).instance),
    }),
    text: ({ users }) =>
      listing(users, "No users.", {
        ID: (user) => user.id,
        LOGIN: (user) => user.login,
        NAME: (user) => user.name,
        KIND: (user) => (user.share ? "portal" : "internal"),
      }),
  }),
  defineTool({
    name: "connect_as_user",
    summary: "Get a one-time link, good for five minutes, that signs a browser in as an Odoo user.",
    category: "users",
    effect: "write",
    keepsData: true,
    params: { env_name: environmentName, user: name.describe("A login, id or XML id.") },
    returns: { url: "string" },
    secretResult: true,
    run: ({ env_name, user }, { services: { environments }, caller, job }) =>
      environments.gate.withOdoo(env_name, job, (environment) =>
        environments.userLinks.issue(environment, user, { id: caller.id, session: caller.session }),
      ),
    text: ({ url }) => url,
  }),
];
