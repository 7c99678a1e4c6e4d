import type { Environment } from "../../core/environments/state/environment.ts";
import { failIfModulesDrop } from "../../core/environments/state/health.ts";
import type { EnvironmentView } from "../../core/environments/state/views.ts";
import { environmentSubject } from "../../core/jobs/subjects.ts";
import {
  allowHosts,
  boolean,
  environmentName,
  envVars,
  extraAddons,
  list,
  moduleNames,
  name,
  network,
  onEnvironment,
  text,
  withoutSnapshot,
} from "../params.ts";
import { BUILD_TEMPLATE, refusalOfTool } from "../policy.ts";
import { environmentsText, environmentText, headline, networkText } from "../text/environment.ts";
import { planText } from "../text/plan.ts";
import { defineTool, type Tool, type ToolContext } from "../tool.ts";

const wait = boolean.default(true).describe("Return only when Odoo serves.");

const headlineWithUrl = (view: EnvironmentView): string => `${headline(view)} ${view.url}`;

/** Does the work on an environment, and answers with how that leaves it. */
async function withEnvironment(
  envName: string,
  { services: { environments } }: ToolContext,
  work: (environment: Environment) => Promise<unknown>,
): Promise<EnvironmentView> {
  const environment = await environments.store.require(envName);
  await work(environment);
  return environments.views.describe(environment);
}

function protectionTool(toolName: string, summary: string, wanted: boolean): Tool {
  return defineTool({
    name: toolName,
    summary,
    category: "environments",
    effect: "write",
    keepsData: wanted,
    needsApproval: !wanted,
    params: { env_name: environmentName },
    run: ({ env_name }, context) =>
      withEnvironment(env_name, context, async (environment) => {
        await environment.setProtected(wanted);
        context.services.jobs.events.publish("environment", { env_name });
      }),
    text: ({ env_name }) => `${env_name} is ${wanted ? "" : "no longer "}protected.`,
  });
}

export const environmentTools: Tool[] = [
  defineTool({
    name: "create_environment",
    summary: "Give a branch its own running Odoo. Asking again returns the same one.",
    category: "environments",
    effect: "write",
    keepsData: true,
    params: {
      branch: name.describe("The Git branch."),
      env_name: name.optional().describe("Defaults to the branch."),
      template_name: name
        .optional()
        .describe('Defaults to that of branchyard.toml. Without one, or with "none", the database is fresh.'),
      repo_url: text.optional().describe("Defaults to the template's, then to the settings'."),
      odoo_image: text
        .optional()
        .describe("Defaults to that of branchyard.toml, of the template, or of the manifests' version."),
      extra_addons: extraAddons.default([]),
      sanitize: boolean.default(true).describe("With false, the copy can mail real customers."),
      auto_install_modules: moduleNames.default([]).describe("Modules to install, also in an environment that exists."),
      env_vars: envVars.default({}).describe("NAME=value pairs for the container."),
      local_path: text.optional().describe("Serve this folder as it is, in place of a checkout."),
      default_templates: list(name)
        .default([])
        .describe(
          "When neither template_name nor branchyard.toml names one, the first of these that is for the branch's Odoo version.",
        ),
      network: network.optional().describe("Defaults to the template's. Sealed blocks all but allow_hosts."),
      allow_hosts: allowHosts.default([]).describe("host[:port], comma-separated."),
      debug: boolean.optional().describe("Switch the debugger on or off, also in an environment that exists."),
      build_template: boolean
        .default(false)
        .describe("If no template fits, build one of the repository's own modules with demo data, and keep it."),
      only_branch: boolean
        .default(false)
        .describe("Serve a copy of local_path, which a pull renews only while that folder is on branch."),
    },
    returns: { env_name: "string", status: "string", url: "string" },
    createsDatabase: true,
    subject: ({ branch, env_name }) => environmentSubject(env_name ?? branch),
    async run(args, { services: { environments }, caller, requireApproval, job }) {
      const request = {
        name: args.env_name ?? args.branch,
        branch: args.branch,
        templateName: args.template_name,
        defaultTemplates: args.default_templates,
        repoUrl: args.repo_url,
        image: args.odoo_image,
        extras: args.extra_addons,
        sanitize: args.sanitize,
        autoInstall: args.auto_install_modules,
        envVars: args.env_vars,
        localPath: args.local_path,
        network: args.network,
        allowHosts: args.allow_hosts,
        debug: args.debug,
        buildsTemplate: args.build_template && !refusalOfTool(caller, BUILD_TEMPLATE),
        onlyBranch: args.only_branch,
        requireApproval,
      };
      return environments.views.describe(await environments.creator.create(request, job));
    },
    text: environmentText,
  }),
  defineTool({
    name: "list_environments",
    summary: "List environments with their status and URL.",
    category: "environments",
    effect: "read",
    params: {},
    returns: { environments: "array" },
    filtersEnvironments: true,
    run: async (_args, { services: { environments } }) => ({ environments: await environments.views.list() }),
    text: ({ environments }) => environmentsText(environments),
  }),
  defineTool({
    name: "get_environment_info",
    summary: "Show an environment's database, URLs, code, image, CPU and memory.",
    category: "environments",
    effect: "read",
    params: { env_name: environmentName },
    returns: { env_name: "string", status: "string", url: "string" },
    run: async ({ env_name }, { services: { environments } }) =>
      environments.views.info(await environments.store.require(env_name)),
    text: environmentText,
  }),
  defineTool({
    name: "start_environment",
    summary: "Start a stopped environment.",
    category: "environments",
    effect: "write",
    keepsData: true,
    params: { env_name: environmentName, wait },
    returns: { env_name: "string", status: "string", url: "string" },
    subject: onEnvironment,
    run: (args, context) =>
      withEnvironment(args.env_name, context, (environment) =>
        failIfModulesDrop(environment, () =>
          context.services.environments.lifecycle.start(environment, args, context.job),
        ),
      ),
    text: headlineWithUrl,
  }),
  defineTool({
    name: "stop_environment",
    summary: "Stop an environment and keep its data.",
    category: "environments",
    effect: "write",
    keepsData: true,
    params: { env_name: environmentName },
    returns: { env_name: "string", status: "string", url: "string" },
    subject: onEnvironment,
    run: ({ env_name }, context) =>
      withEnvironment(env_name, context, (environment) =>
        context.services.environments.lifecycle.stop(environment, context.job),
      ),
    text: headline,
  }),
  defineTool({
    name: "restart_environment",
    summary: "Restart an environment's container.",
    category: "environments",
    effect: "write",
    keepsData: true,
    params: { env_name: environmentName, wait },
    returns: { env_name: "string", status: "string", url: "string" },
    subject: onEnvironment,
    run: (args, context) =>
      withEnvironment(args.env_name, context, (environment) =>
        failIfModulesDrop(environment, () =>
          context.services.environments.lifecycle.restart(environment, args, context.job),
        ),
      ),
    text: headlineWithUrl,
  }),
  defineTool({
    name: "rebuild_environment",
    summary: "Replace an environment's container with a new one, and keep its data.",
    category: "environments",
    effect: "write",
    params: { env_name: environmentName },
    subject: onEnvironment,
    run: ({ env_name }, context) =>
      withEnvironment(env_name, context, (environment) =>
        context.services.environments.deployer.deployCheckout(environment, "rebuild", context.job, {
          requested: { restart: true },
        }),
      ),
    text: headlineWithUrl,
  }),
  defineTool({
    name: "update_environment",
    summary: "Change an environment's variables, image, debugger, extra addons or network, and keep its data.",
    category: "environments",
    effect: "write",
    params: {
      env_name: environmentName,
      env_vars: envVars.optional().describe("Replaces all variables. {} removes them."),
      odoo_image: text.optional().describe("Another image of the same Odoo version."),
      debug: boolean.optional().describe("Let an editor attach to Odoo, on the loopback port debug_port."),
      extra_addons: extraAddons
        .default([])
        .describe("name:branch[@commit] adds a repository or moves its pin. name:none removes it."),
      without_snapshot: withoutSnapshot,
      network: network.optional().describe("A sealed environment reaches nothing outside but its allow_hosts."),
      allow_hosts: allowHosts.optional().describe("host[:port], comma-separated. Replaces all hosts. [] removes them."),
      merge_env_vars: boolean.default(false).describe("Keep the variables that env_vars does not name."),
      unset_env_vars: list(name).default([]).describe("Names of variables to remove. The others are kept."),
      local_path: text.optional().describe("Where the folder that it serves is now."),
    },
    subject: onEnvironment,
    async run(args, { services: { environments }, requireApproval, job }) {
      const { env_name, odoo_image, debug, extra_addons, without_snapshot, network, allow_hosts } = args;
      const environment = await environments.store.require(env_name);
      const policy = { network, allowHosts: allow_hosts };
      const restart =
        (network || allow_hosts) &&
        (await environments.networkChanger.change(environment, policy, requireApproval, job));
      const variables = {
        envVars: args.env_vars,
        mergeEnvVars: args.merge_env_vars,
        unsetEnvVars: args.unset_env_vars,
      };
      const update = { ...variables, image: odoo_image, debug, extras: extra_addons, localPath: args.local_path };
      const options = { withoutSnapshot: without_snapshot, requested: restart ? { restart } : undefined };
      const result = await environments.redeployer.update(environment, update, job, options).catch((error: unknown) => {
        if (network || allow_hosts)
          job.warn(`The network was changed all the same. It is ${networkText(environment.record)}.`);
        throw error;
      });
      return { ...result, ...(await environments.views.describe(environment)) };
    },
    text: (result) => `${planText(result)}\n${environmentText(result)}`,
  }),
  defineTool({
    name: "recreate_environment",
    summary: "Start an environment over from its template and its branch's newest commit. Its data is lost.",
    category: "environments",
    effect: "destructive",
    params: { env_name: environmentName },
    createsDatabase: true,
    subject: onEnvironment,
    async run({ env_name }, { services: { environments, backups }, job }) {
      const old = await environments.store.require(env_name);
      old.refuseIfProtected("recreated");
      await backups.maintenance.beforeDelete(old, job);
      const { environment, patch } = await environments.creator.recreate(old, job);
      return { ...(await environments.views.describe(environment)), patch };
    },
    text: environmentText,
  }),
  defineTool({
    name: "delete_environment",
    summary: "Remove an environment with its database, files and snapshots.",
    category: "environments",
    effect: "destructive",
    params: { env_name: environmentName },
    returns: { env_name: "string" },
    subject: onEnvironment,
    async run({ env_name }, { services: { environments, backups }, job }) {
      const environment = await environments.store.require(env_name);
      environment.refuseIfProtected("deleted");
      await backups.maintenance.beforeDelete(environment, job);
      return { env_name, patch: await environments.lifecycle.delete(environment, job) };
    },
    text: ({ env_name }) => `Deleted ${env_name}.`,
  }),
  protectionTool("protect_environment", "Block delete, stop and recreate for an environment.", true),
  protectionTool("unprotect_environment", "Allow delete, stop and recreate again.", false),
];
