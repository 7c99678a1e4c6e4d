import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { type Backend, createMcpServer } from "../../server/api/mcp/server.ts";
import { withAbsolutePaths } from "../call-arguments.ts";
import { Client } from "../client.ts";

/** Connects for each call, so an agent's session outlives a restart of the service. */
export async function mcp({ all = false }: { all?: boolean }): Promise<void> {
  const connect = (): Promise<Client> => Client.connect({ "X-Branchyard-Door": "mcp" });
  const backend: Backend = {
    toolNames: async () => (await connect()).toolNames(),
    call: async (tool, args, options) =>
      (await connect()).call(tool, withAbsolutePaths({ ...args }), options?.onProgress, options?.signal),
  };
  await createMcpServer(backend, { all }).connect(new StdioServerTransport());
  process.stdin.on("end", () => process.exit(0));
}
