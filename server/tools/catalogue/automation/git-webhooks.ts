import { authorOf } from "../../../core/automation/authors.ts";
import type { ConnectionView } from "../../../core/automation/connections/connections.ts";
import { isNoTemplate } from "../../../core/templates/template-store.ts";
import { FORGE_NAMES } from "../../../drivers/forges/forge.ts";
import { isSamePath } from "../../../drivers/forges/repository-address.ts";
import { boolean, choice, integer, moduleNames, name, text } from "../../params.ts";
import { details, listing } from "../../text/layout.ts";
import { defineTool, type Tool, type ToolContext } from "../../tool.ts";
import { nullIfNone, patterns, READ_TOOL, requirePreviewPermissions, type ToolLookup, WRITE_TOOL } from "./shared.ts";

async function pollNow(repoUrl: string, { services: { automation }, job }: ToolContext): Promise<ConnectionView> {
  const { id } = await automation.connections.require(repoUrl);
  await job.step("Ask the repository", () => automation.poller.poll(id));
  return automation.connections.describe(await automation.connections.require(repoUrl));
}

export function gitWebhookTools(lookUpTool: ToolLookup): Tool[] {
  return [
    defineTool({
      ...WRITE_TOOL,
      name: "set_git_webhook",
      summary:
        "Connect a repository, so that its pull requests get previews, and get the URL and secret for its forge. Called again, it changes what is given.",
      params: {
        repo_url: text,
        secret: name.optional().describe("Defaults to the current one, or a new random one."),
        template_name: name.optional().describe('What previews start from. "none" gives a fresh database.'),
        token: name.optional().describe('For commit statuses and for polling pull requests. "none" removes it.'),
        forge: choice(FORGE_NAMES).optional().describe("Needed with a token, unless the host's name shows it."),
        api_url: text.optional().describe('The root of the forge\'s API, if not the usual one. "none" resets it.'),
        branches: patterns
          .optional()
          .describe("Branches that get a preview without a pull request, such as feature/*."),
        pull_requests: boolean.optional().describe("Whether pull requests get previews. At first they do."),
        auto_install_modules: moduleNames.optional().describe("Modules to install in each new preview."),
        test_modules: moduleNames.optional().describe("Modules whose tests run after each deployment."),
        poll_seconds: integer(0, 86_400)
          .optional()
          .describe("0 polls only when a webhook comes. Defaults to the settings'."),
        lifetime_hours: integer(0, 87_600)
          .optional()
          .describe("Remove a preview this long after its last deployment; 0 never does. Defaults to the settings'."),
        commit_statuses: boolean.optional().describe("Whether the token posts commit statuses. At first it does."),
      },
      secretResult: true,
      async run(args, context) {
        const {
          services: { automation, code, templates },
          caller,
          job,
        } = context;
        requirePreviewPermissions(caller, lookUpTool, {});
        if (!isNoTemplate(args.template_name)) await templates.store.use(args.template_name, async () => undefined);
        const repoUrl = await code.gitCache.registerUrl(args.repo_url);
        const before = await automation.connections.find(repoUrl);
        const connection = await automation.connections.set(repoUrl, authorOf(caller), {
          secret: args.secret,
          templateName: nullIfNone(args.template_name),
          token: nullIfNone(args.token),
          forge: args.forge,
          apiUrl: nullIfNone(args.api_url),
          branches: args.branches,
          pullRequests: args.pull_requests,
          autoInstall: args.auto_install_modules,
          testModules: args.test_modules,
          pollSeconds: args.poll_seconds,
          lifetimeHours: args.lifetime_hours,
          commitStatuses: args.commit_statuses,
        });
        if (before && args.token === "none")
          await automation.reporter.endAll(before, await automation.previews.of(before));
        await automation.previews.retryFailed(connection);
        const view = await pollNow(connection.repoUrl, context);
        if (view.moved_to && !isSamePath(view.moved_to, repoUrl))
          job.warn(`${repoUrl} was renamed to ${view.moved_to}, and the old address stands for the new one.`);
        if (view.poll_error) job.warn(view.poll_error);
        return { ...view, secret: automation.connections.secretOf(connection) };
      },
      text: ({ repo_url, moved_to, forge, url, urls, secret, poll_error }) =>
        [
          `${poll_error ? `Saved ${repo_url}, but it cannot be read yet` : `Connected ${moved_to ?? repo_url}`}. In its settings, add a webhook for pushes, tags and pull requests:`,
          details({ ...(forge ? { URL: url } : urls), Secret: secret }),
        ].join("\n"),
    }),
    defineTool({
      ...READ_TOOL,
      name: "list_git_webhooks",
      summary: "List connected repositories, and how their last poll went.",
      params: {},
      run: async (_args, { services: { automation } }) => ({
        git_webhooks: (await automation.connections.list()).map((connection) =>
          automation.connections.describe(connection),
        ),
      }),
      text: ({ git_webhooks }) =>
        listing(git_webhooks, "No repository is connected. set_git_webhook connects one.", {
          REPOSITORY: (each) => (each.moved_to ? `${each.moved_to} (was ${each.repo_url})` : each.repo_url),
          TEMPLATE: (each) => each.template_name,
          BRANCHES: (each) => each.branches.join(","),
          "LAST WEBHOOK": (each) => each.last_delivery_at,
          "LAST POLL": (each) => each.poll_error ?? each.last_poll_at,
        }),
    }),
    defineTool({
      ...WRITE_TOOL,
      name: "poll_repository",
      summary: "Ask a connected repository for its branches, tags and pull requests now.",
      params: { repo_url: text },
      run: ({ repo_url }, context) => pollNow(repo_url, context),
      text: ({ repo_url, poll_error }) => poll_error ?? `Polled ${repo_url}. list_previews shows what follows.`,
      failed: ({ poll_error }) => poll_error !== null,
    }),
    defineTool({
      ...WRITE_TOOL,
      name: "delete_git_webhook",
      summary: "Disconnect a repository, and remove its previews except protected ones.",
      effect: "destructive",
      params: { repo_url: text },
      async run({ repo_url }, { services: { automation }, caller }) {
        requirePreviewPermissions(caller, lookUpTool, {});
        const connection = await automation.connections.require(repo_url);
        const { id, repoUrl } = connection;
        const own = await automation.previews.of(connection);
        await automation.connections.delete(id);
        await automation.reporter.endAll(connection, own);
        await automation.inbox.deleteAll(id);
        await automation.reconciler.startAll();
        return { repo_url: repoUrl };
      },
      text: ({ repo_url }) => `Disconnected ${repo_url}. Delete the webhook in its settings too.`,
    }),
  ];
}
