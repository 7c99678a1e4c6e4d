import { isUtf8 } from "node:buffer";
import { canSee } from "../../core/access/caller.ts";
import { describeDeployment } from "../../core/environments/deploy/deployments.ts";
import { boolean, environmentName, integer, moduleNames, name, onEnvironment, withoutSnapshot } from "../params.ts";
import { forbidden } from "../policy.ts";
import { listing, shortCommit, table } from "../text/layout.ts";
import { deployResultText, planText } from "../text/plan.ts";
import { defineTool, type Tool } from "../tool.ts";

const deploymentNumber = integer(1, 1_000_000);

export const deploymentTools: Tool[] = [
  defineTool({
    name: "pull_and_apply",
    summary:
      "Fetch the branch, add edits made in the checkout, and do the least that serves them: install, upgrade, restart or refresh.",
    category: "deployments",
    effect: "write",
    params: {
      env_name: environmentName,
      install: moduleNames.default([]).describe("Also install these."),
      upgrade: moduleNames.default([]).describe("Also upgrade these."),
      restart: boolean.default(false).describe("Restart even if nothing needs it."),
      dry_run: boolean.default(false).describe("Show the plan and change nothing."),
      without_snapshot: withoutSnapshot,
      full: boolean.default(false).describe("Take Odoo's own restart or upgrade."),
    },
    returns: { action: "string", install: "array", upgrade: "array", warnings: "array", files: "array" },
    subject: onEnvironment,
    run: async ({ env_name, dry_run, without_snapshot, full, ...requested }, { services: { environments }, job }) =>
      environments.deployer.pull(await environments.store.require(env_name), job, {
        requested,
        dryRun: dry_run,
        full,
        withoutSnapshot: without_snapshot,
      }),
    text: deployResultText,
  }),
  defineTool({
    name: "switch_branch",
    summary: "Move an environment to another branch, and keep its name and data.",
    category: "deployments",
    effect: "write",
    params: { env_name: environmentName, branch: name, without_snapshot: withoutSnapshot },
    returns: { action: "string" },
    subject: onEnvironment,
    async run({ env_name, branch, without_snapshot }, { services: { environments }, job }) {
      const environment = await environments.store.require(env_name);
      return {
        ...(await environments.deployer.switchBranch(environment, branch, job, { withoutSnapshot: without_snapshot })),
        ...(await environments.views.describe(environment)),
      };
    },
    text: deployResultText,
  }),
  defineTool({
    name: "list_deployments",
    summary: "List what was applied to an environment, newest first.",
    category: "deployments",
    effect: "read",
    params: { env_name: environmentName, limit: integer(1, 200).default(20) },
    run: async ({ env_name, limit }, { services: { environments } }) => ({
      deployments: (await environments.deployments.list(await environments.store.require(env_name), limit)).map(
        describeDeployment,
      ),
    }),
    text: ({ deployments }) =>
      listing(deployments, "No deployments.", {
        "#": (each) => each.number,
        STATUS: (each) => each.status,
        TRIGGER: (each) => each.trigger,
        ACTION: (each) => each.plan?.action,
        STARTED: (each) => each.started_at,
        COMMIT: (each) => `${shortCommit(each.commit)}${each.edited ? "+edits" : ""} ${each.commit_subject}`,
      }),
  }),
  defineTool({
    name: "get_deployment",
    summary: "Show one deployment's commit, plan, step times and log.",
    category: "deployments",
    effect: "read",
    params: { env_name: environmentName, number: deploymentNumber },
    async run({ env_name, number }, { services: { environments } }) {
      const deployment = await environments.deployments.require(await environments.store.require(env_name), number);
      return { ...describeDeployment(deployment), log: await environments.deployments.logOf(deployment) };
    },
    text: ({ number, status, commit, plan, applied_by, steps, error, log }) =>
      [
        `Deployment ${number} of ${shortCommit(commit)}: ${status}`,
        plan && planText(plan),
        applied_by && `Applied by ${applied_by}.`,
        ...(plan?.warnings ?? []).map((warning) => `Warning: ${warning}`),
        table(steps.map((step) => [`  ${step.name}`, step.status, `${step.seconds ?? "?"} s`])),
        log.trimEnd(),
        error,
      ]
        .filter(Boolean)
        .join("\n"),
  }),
  defineTool({
    name: "retry_deployment",
    summary: "Apply a failed deployment's commit again.",
    category: "deployments",
    effect: "write",
    params: {
      env_name: environmentName,
      number: deploymentNumber.optional().describe("Defaults to the last that failed."),
      without_snapshot: withoutSnapshot,
    },
    subject: onEnvironment,
    run: async ({ env_name, number, without_snapshot }, { services: { environments }, job }) =>
      environments.redeployer.retry(await environments.store.require(env_name), number, job, {
        withoutSnapshot: without_snapshot,
      }),
    text: deployResultText,
  }),
  defineTool({
    name: "rollback_deployment",
    summary: "Return to the code of an earlier good deployment, and keep today's data.",
    category: "deployments",
    effect: "write",
    params: {
      env_name: environmentName,
      number: deploymentNumber.optional().describe("Defaults to the last good one with other code."),
      without_snapshot: withoutSnapshot,
    },
    subject: onEnvironment,
    run: async ({ env_name, number, without_snapshot }, { services: { environments }, job }) =>
      environments.redeployer.deployEarlier(await environments.store.require(env_name), number, job, {
        withoutSnapshot: without_snapshot,
      }),
    text: deployResultText,
  }),
  defineTool({
    name: "export_changes",
    summary: "Get the edits made inside an environment's checkout as a patch for `git apply`.",
    category: "deployments",
    effect: "read",
    params: { env_name: environmentName },
    returns: { patch: "string" },
    async run({ env_name }, { services: { environments }, job }) {
      const environment = await environments.store.require(env_name);
      const { localPath } = environment.record;
      if (localPath) job.warn(`"${env_name}" serves ${localPath}, so its edits are there. Git shows them.`);
      const { patch } = await environments.edits.export(environment);
      // Text in another encoding would not survive JSON.
      return { env_name, patch: String(patch), patch_base64: isUtf8(patch) ? null : patch.toString("base64") };
    },
    text: ({ patch }) => patch.replace(/\n$/, ""),
  }),
  defineTool({
    name: "discard_changes",
    summary: "Set the edits made inside a checkout aside as a patch file, and serve the commit again.",
    category: "deployments",
    effect: "write",
    params: { env_name: environmentName, without_snapshot: withoutSnapshot },
    returns: { action: "string" },
    subject: onEnvironment,
    run: async ({ env_name, without_snapshot }, { services: { environments }, job }) =>
      environments.redeployer.discardEdits(await environments.store.require(env_name), job, {
        withoutSnapshot: without_snapshot,
      }),
    text: deployResultText,
  }),
];

export const promotionTools: Tool[] = [
  defineTool({
    name: "promote_environment",
    summary:
      "Apply the exact commits that one environment serves, extra addons included, to another, which keeps its data.",
    category: "deployments",
    effect: "write",
    params: {
      source_env: name.describe("The environment whose commits are taken."),
      env_name: name.describe("The environment that gets them."),
      without_snapshot: withoutSnapshot,
    },
    subject: onEnvironment,
    async run({ source_env, env_name, without_snapshot }, { services: { environments }, caller, job }) {
      if (!canSee(caller, source_env)) throw forbidden(`This key may not see "${source_env}".`);
      const source = await environments.store.requireBuilt(source_env);
      return environments.redeployer.promote(source, await environments.store.requireBuilt(env_name), job, {
        withoutSnapshot: without_snapshot,
      });
    },
    text: deployResultText,
  }),
];
