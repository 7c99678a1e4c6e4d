import { listModules } from "../../core/environments/exec/modules.ts";
import { exportTranslations } from "../../core/environments/exec/translations.ts";
import {
  boolean,
  choice,
  environmentName,
  languageCodes,
  nonEmptyModuleNames,
  onEnvironment,
  text,
  withoutSnapshot,
} from "../params.ts";
import { listing } from "../text/layout.ts";
import { deployResultText } from "../text/plan.ts";
import { defineTool, type Tool } from "../tool.ts";

const STATES = ["installed", "uninstalled", "uninstallable", "to install", "to upgrade", "to remove", "all"] as const;

export const moduleTools: Tool[] = [
  defineTool({
    name: "install_odoo_modules",
    summary: "Install modules. If that fails, the data is restored.",
    category: "deployments",
    effect: "write",
    params: { env_name: environmentName, modules: nonEmptyModuleNames, without_snapshot: withoutSnapshot },
    returns: { install: "array", upgrade: "array" },
    subject: onEnvironment,
    async run({ env_name, modules, without_snapshot }, { services: { environments }, job }) {
      const environment = await environments.store.require(env_name);
      const options = { requested: { install: modules }, withoutSnapshot: without_snapshot };
      const result = await environments.deployer.deployCheckout(environment, "install", job, options);
      const present = modules.filter((module) => !result.install.includes(module));
      if (present.length > 0)
        job.warn(`Already installed: ${present.join(", ")}. upgrade_odoo_modules reloads a module.`);
      return result;
    },
    text: deployResultText,
  }),
  defineTool({
    name: "upgrade_odoo_modules",
    summary: "Upgrade installed modules. If that fails, the data is restored.",
    category: "deployments",
    effect: "write",
    params: {
      env_name: environmentName,
      modules: nonEmptyModuleNames.describe('Module names, or "all".'),
      without_snapshot: withoutSnapshot,
    },
    returns: { install: "array", upgrade: "array" },
    subject: onEnvironment,
    run: async ({ env_name, modules, without_snapshot }, { services: { environments }, job }) =>
      environments.deployer.deployCheckout(await environments.store.require(env_name), "upgrade", job, {
        requested: { upgrade: modules },
        withoutSnapshot: without_snapshot,
      }),
    text: deployResultText,
  }),
  defineTool({
    name: "uninstall_odoo_modules",
    summary: "Uninstall modules and those that depend on them. A snapshot keeps the data that this removes.",
    category: "deployments",
    effect: "destructive",
    params: {
      env_name: environmentName,
      modules: nonEmptyModuleNames,
      without_snapshot: withoutSnapshot,
      dry_run: boolean.default(false).describe("List the modules that would go, and change nothing."),
    },
    subject: onEnvironment,
    run: async ({ env_name, modules, without_snapshot, dry_run }, { services: { environments }, job }) =>
      environments.deployer.deployCheckout(await environments.store.require(env_name), "uninstall", job, {
        requested: { uninstall: modules },
        withoutSnapshot: without_snapshot,
        dryRun: dry_run,
      }),
    text: deployResultText,
  }),
  defineTool({
    name: "export_translations",
    summary: "Get modules' .pot files, and their .po files for some languages. It writes no file.",
    category: "orm",
    effect: "read",
    params: {
      env_name: environmentName,
      modules: nonEmptyModuleNames,
      languages: languageCodes.default([]).describe("Codes such as fr_FR or fr. They need not be loaded."),
    },
    run: ({ env_name, ...request }, { services: { environments, instances }, job }) =>
      environments.gate.withOdoo(env_name, job, async ({ instance, record }) => ({
        files: await exportTranslations(instance, await instances.releases.resolve(record.release, job), request),
      })),
    text: ({ files }) =>
      files.map(({ path, content }) => `==> ${path} <==\n${content}`).join("\n") || "There is nothing to translate.",
  }),
  defineTool({
    name: "list_installed_modules",
    summary: "List modules, with drift between the database's version and the code's.",
    category: "deployments",
    effect: "read",
    params: {
      env_name: environmentName,
      name_filter: text.optional(),
      state_filter: choice(STATES).default("installed"),
    },
    returns: { modules: "array" },
    async run({ env_name, name_filter, state_filter }, { services: { environments, instances }, job }) {
      const environment = await environments.store.requireBuilt(env_name);
      const { release } = environment.record;
      const resolved = await instances.releases.resolve({ ...release, code: await environment.readCheckout() }, job);
      return {
        modules: await listModules(environment.instance, resolved, { name: name_filter, state: state_filter }),
      };
    },
    text: ({ modules }) =>
      listing(modules, "No module matches.", {
        MODULE: (module) => module.name,
        STATE: (module) => module.state,
        VERSION: (module) => module.database_version ?? module.code_version,
        DRIFT: (module) => (module.drift ? `code is ${module.code_version ?? "absent"}` : ""),
      }),
  }),
];
