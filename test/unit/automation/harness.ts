import { createServer } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { onTestFinished } from "vitest";
import { hookRoutes } from "../../../server/api/hook-routes.ts";
import { ownerOf } from "../../../server/core/access/caller.ts";
import { currentUrlOf } from "../../../server/core/automation/connections/addresses.ts";
import { createAutomationServices } from "../../../server/core/automation/index.ts";
import { GitCache } from "../../../server/core/code/git-cache.ts";
import { GitLogins } from "../../../server/core/code/git-logins.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { automationSettings } from "../../../server/drivers/home/automation-settings.ts";
import { Secrets } from "../../../server/drivers/home/secrets.ts";
import { listen } from "../../../server/support/ports.ts";
import { requireTool } from "../../../server/tools/catalogue/index.ts";
import { memoryCollection } from "../../support/memory-collection.ts";
import { scratchFolder } from "../../support/repo.ts";

const OWNER = { ...ownerOf("default"), channel: "cli", address: "" };
export const AUTHOR = { id: "owner", name: "owner" };

/**
 * The real webhook route, poller, reconciler and reporter, with real Git. An environment is only a record of the
 * commit that was fetched for it, and `created` and `deleted` tell whether one was replaced.
 */
export async function startAutomation() {
  const secrets = new Secrets("key");
  const tables = new Map();
  const table = (name: string) => tables.get(name) ?? tables.set(name, memoryCollection()).get(name);
  const logins = new GitLogins(table("git_logins"), secrets);
  const gitCache = new GitCache(scratchFolder(), logins, false, async (url) =>
    currentUrlOf(url, await table("git_connections").list()),
  );
  const environments = new Map();
  const history = { created: [] as string[], deleted: [] as string[] };
  /** Each runs once, in the middle of the next deployment or test run. */
  const during: Partial<Record<"deployment" | "tests", () => Promise<unknown>>> = {};
  const interrupt = (work: keyof typeof during) => {
    const once = during[work];
    delete during[work];
    return once?.();
  };

  const serve = async ({ record }, branch: string) => {
    const { origin } = record.release.code;
    const code = await (record.preview.commit
      ? gitCache.fetchCommit(origin, record.preview.commit, new Job())
      : gitCache.fetchBranch(origin, branch, new Job()));
    await interrupt("deployment");
    record.release = { branch, code };
  };
  const deployer = {
    switchBranch: serve,
    pull: (environment) => serve(environment, environment.record.release.branch),
  };
  const creator = {
    async create({ name, branch, repoUrl, preview }) {
      const record = { preview, release: { branch, code: { origin: repoUrl } } };
      const environment = {
        name,
        url: `http://${name}.localhost`,
        record,
        save: (more) => Object.assign(record, more),
      };
      await serve(environment, branch);
      environments.set(name, environment);
      history.created.push(name);
      return environment;
    },
  };
  const remove = ({ name }) => environments.delete(name) && history.deleted.push(name);

  const automation = createAutomationServices(
    { name: "default", table } as never,
    {
      host: { secrets, settings: { automation: automationSettings.parse({}) } },
      jobs: {
        events: { publish: () => undefined, subscribe: () => undefined },
        queue: { isBusy: () => false, run: (_job, _facts, work) => work() },
      },
      code: { gitCache },
      environments: {
        store: { find: async (name: string) => environments.get(name) },
        creator,
        deployer,
        lifecycle: { delete: remove },
      },
      serviceUrl: () => "",
      identityOf: () => AUTHOR,
      async callTool(_caller, tool: string, { env_name }) {
        if (tool === "deploy_preview") await automation.previewDeployer.deploy(env_name, { revive: false }, new Job());
        if (tool === "run_odoo_tests") await interrupt("tests");
        return { result: { passed: true, tests: 1 }, failed: false };
      },
    } as never,
  );

  const deps = { invoker: { whenReady: (_job, work) => work() }, services: { all: () => [{ automation }] } };
  const server = createServer(getRequestListener(new Hono().route("/hooks", hookRoutes(deps as never)).fetch));
  const url = `http://127.0.0.1:${await listen(server, 0, "127.0.0.1")}`;
  onTestFinished(() => void server.close());

  const poll = async () => {
    for (const { id } of await automation.connections.list()) await automation.poller.poll(id);
  };
  const previews = async () =>
    Promise.all((await automation.previews.list()).map((preview) => automation.previews.describe(preview)));
  const call = (tool: string, args: object) =>
    requireTool(tool).run(args, {
      services: { automation, code: { gitCache } },
      caller: OWNER,
      job: new Job(),
    } as never);
  return { url, call, automation, gitCache, logins, environments, history, during, poll, previews };
}
