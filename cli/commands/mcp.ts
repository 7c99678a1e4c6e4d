import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { type Backend, createMcpServer } from "../../server/api/mcp/server.ts";
import { EMPTY_TREE_ID } from "../../server/drivers/git/object-store.ts";
import { hasCode } from "../../server/support/errors.ts";
import { withAbsolutePaths } from "../call-arguments.ts";
import { Client } from "../client.ts";
import { chooseSource, environmentNameFor, listTemplates } from "../create-source.ts";
import { type CurrentCheckout, currentCheckout, listEnvironments } from "../current-checkout.ts";
import { followMovedFolder } from "../moved-folder.ts";

type Arguments = Record<string, unknown>;

/** Connects for each call, so an agent's session outlives a restart of the service. */
export async function mcp({ all = false }: { all?: boolean }): Promise<void> {
  const connect = (): Promise<Client> => Client.connect({ "X-Branchyard-Door": "mcp" });
  const backend: Backend = {
    toolNames: async () => (await connect()).toolNames(),
    async call(tool, given, options) {
      const client = await connect();
      const args = withAbsolutePaths({ ...given });
      if (tool !== "create_environment") return client.call(tool, args, options?.onProgress, options?.signal);
      // A key may be allowed to create environments, and not to list them or the templates.
      const whole = await withCheckout(client, args).catch((error: unknown) => {
        if (!hasCode(error, "ForbiddenError")) throw error;
        return args;
      });
      return client.call(tool, whole, options?.onProgress, options?.signal);
    },
  };
  await createMcpServer(backend, { all, checkout: (await addonsCheckout())?.root }).connect(new StdioServerTransport());
  process.stdin.on("end", () => process.exit(0));
}

/** An editor may start the server in any repository. The agent may also switch branches, so this is read each time. */
async function addonsCheckout(): Promise<CurrentCheckout | undefined> {
  const checkout = await currentCheckout().catch(() => undefined);
  const manifests = await checkout?.repository.filesAddedSince(EMPTY_TREE_ID, "*__manifest__.py");
  return manifests?.length ? checkout : undefined;
}

/** Fills in what `up` would, unless the arguments lead to another repository. */
async function withCheckout(client: Client, args: Arguments): Promise<Arguments> {
  const checkout = await addonsCheckout();
  const branch = args.branch || checkout?.branch;
  if (!checkout || args.repo_url || args.local_path || typeof branch !== "string") return args;
  const { repository } = checkout;
  const refs = [`refs/heads/${branch}`, `refs/remotes/${await repository.remoteName()}/${branch}`];
  const isKnown =
    branch === checkout.branch || (await Promise.all(refs.map((ref) => repository.commitOf(ref)))).some(Boolean);
  if (!isKnown) return args;
  const templates = args.template_name ? await listTemplates(client) : [];
  const template = templates.find(({ template_name }) => template_name === args.template_name);
  if (template?.repo_url && !checkout.matchesUrl(template.repo_url)) return args;

  const listed = await listEnvironments(client);
  const isForCheckout = branch === checkout.branch && !args.env_name;
  const environments = isForCheckout ? await followMovedFolder(client, listed, checkout) : listed;
  const env_name = args.env_name || environmentNameFor(environments, checkout, branch);
  if (environments.some((each) => each.env_name === env_name)) return { ...args, branch, env_name };
  const wanted = { branch, template: args.template_name, install: args.auto_install_modules };
  return { ...(await chooseSource(client, checkout, wanted)), ...args, branch, env_name };
}
