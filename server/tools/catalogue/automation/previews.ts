import { boolean, name, onEnvironment } from "../../params.ts";
import { listing, shortCommit } from "../../text/layout.ts";
import { defineTool, type Tool } from "../../tool.ts";
import { READ_TOOL, requirePreviewPermissions, type ToolLookup, WRITE_TOOL } from "./shared.ts";

const previewName = name.describe("The preview's name, as list_previews shows it.");

export function previewTools(lookUpTool: ToolLookup): Tool[] {
  return [
    defineTool({
      ...READ_TOOL,
      name: "list_previews",
      summary: "List the previews of pull requests and branches, with their status and URL.",
      params: { include_removed: boolean.default(false).describe("Also those that ended lately, and why.") },
      filtersEnvironments: true,
      async run({ include_removed }, { services: { automation } }) {
        const all = await Promise.all(
          (await automation.previews.list()).map((preview) => automation.previews.describe(preview)),
        );
        return { previews: all.filter(({ status }) => include_removed || status !== "removed") };
      },
      text: ({ previews }) =>
        listing(previews, "No previews. list_git_webhooks shows the connected repositories.", {
          NAME: (each) => each.env_name,
          PR: (each) => each.pull_request && `#${each.pull_request.number}`,
          STATUS: (each) => each.status,
          COMMIT: (each) => (each.status === "awaiting_approval" ? each.commit : shortCommit(each.commit)),
          URL: (each) => each.url,
          NOTE: (each) => (each.reason ?? each.report_error ?? each.tests?.summary)?.split("\n")[0],
        }),
    }),
    defineTool({
      ...WRITE_TOOL,
      name: "approve_preview",
      summary: "Let one commit of a pull request from a fork run. Its next commit waits again.",
      params: { env_name: previewName, commit: name.describe("The whole id of the commit that you reviewed.") },
      async run({ env_name, commit }, { services: { automation }, caller }) {
        requirePreviewPermissions(caller, lookUpTool, { env_name });
        await automation.previews.approve(env_name, commit, caller.name);
        await automation.reconciler.startAll();
        return automation.previews.describe(await automation.previews.require(env_name));
      },
      text: ({ env_name, commit }) => `Approved ${shortCommit(commit)} for ${env_name}.`,
    }),
    defineTool({
      ...WRITE_TOOL,
      name: "deploy_preview",
      summary: "Deploy a preview now: retry one that failed, or bring back one that expired or was deleted.",
      params: { env_name: previewName },
      subject: onEnvironment,
      createsDatabase: true,
      async run({ env_name }, { services: { automation }, caller, job }) {
        requirePreviewPermissions(caller, lookUpTool, { env_name });
        await automation.previewDeployer.deploy(env_name, { revive: caller.channel !== "rule" }, job);
        return automation.previews.describe(await automation.previews.require(env_name));
      },
      text: ({ env_name, served_commit, url }) => `${env_name} serves ${shortCommit(served_commit)} at ${url}`,
    }),
  ];
}
