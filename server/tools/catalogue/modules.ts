import { listModules } from "../../core/environments/exec/modules.ts";
import type { TestResult } from "../../core/environments/exec/test-runner.ts";
import { copySubject } from "../../core/jobs/subjects.ts";
import { plural } from "../../support/text.ts";
import {
  boolean,
  choice,
  environmentName,
  nonEmptyModuleNames,
  onEnvironment,
  text,
  withoutSnapshot,
} from "../params.ts";
import { listing } from "../text/layout.ts";
import { deployResultText } from "../text/plan.ts";
import { defineTool, type Tool } from "../tool.ts";

const STATES = ["installed", "uninstalled", "uninstallable", "to install", "to upgrade", "to remove", "all"] as const;

function testsText({ passed, tests, failed, errors, failures, skipped, skips, problem }: TestResult): string {
  const counts = [
    plural(tests, "test"),
    `${failed} failed`,
    plural(errors, "error"),
    skipped > 0 && `${skipped} skipped`,
  ];
  return [
    `${passed ? "Passed" : "Failed"}: ${counts.filter(Boolean).join(", ")}.`,
    problem,
    ...skips.map(({ test, reason }) => `Skipped ${test}: ${reason}`),
    ...failures.map(({ test, location, message }) => `\n${test}\n${location}: ${message}`),
  ]
    .filter(Boolean)
    .join("\n");
}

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
    name: "run_odoo_tests",
    summary: "Run modules' tests, installing those that are not installed. A run in which no test ran is not a pass.",
    category: "tests",
    effect: "write",
    params: {
      env_name: environmentName,
      modules: nonEmptyModuleNames,
      test_tags: text.optional().describe("As Odoo's --test-tags, such as :TestBook.test_lend."),
      upgrade: boolean.default(true).describe("Upgrade installed modules first."),
      isolated: boolean.default(false).describe("Run on a throwaway copy. The environment stays in use and unchanged."),
      without_snapshot: withoutSnapshot,
    },
    returns: { passed: "boolean", tests: "integer", failures: "array", skipped: "integer" },
    subject: (args) => (args.isolated ? copySubject(args.env_name) : onEnvironment(args)),
    run: ({ env_name, test_tags, without_snapshot, ...request }, { services: { environments }, job }) =>
      environments.tests.run(env_name, { ...request, tags: test_tags, withoutSnapshot: without_snapshot }, job),
    text: testsText,
    failed: ({ passed }) => !passed,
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
