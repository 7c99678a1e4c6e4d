import { randomUUID } from "node:crypto";
import { WebStandardStreamableHTTPServerTransport as Transport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import type { Context, Handler } from "hono";
import type { Caller } from "../../core/access/caller.ts";
import { Job } from "../../core/jobs/job.ts";
import { HOUR_MS } from "../../support/time.ts";
import type { AuthEnv } from "../auth.ts";
import type { RouteDeps } from "../route-deps.ts";
import { type Backend, createMcpServer } from "./server.ts";

const IDLE_MS = 12 * HOUR_MS;
const SESSIONS_PER_KEY = 50;

interface McpSession {
  transport: Transport;
  /** The caller of the latest request, whose address may have changed. */
  caller: Caller;
  usedAt: number;
}

/** Serves MCP over HTTP. Every request is authenticated, and a session serves only the key that opened it. */
export function mcpHandler(deps: RouteDeps): Handler<AuthEnv> {
  const sessions = new Map<string, McpSession>();

  const open = async ({ req, var: { caller } }: Context<AuthEnv>): Promise<McpSession> => {
    await deps.invoker.toolsFor(caller);
    const own = [...sessions.values()]
      .filter((each) => each.caller.id === caller.id)
      .sort((a, b) => b.usedAt - a.usedAt);
    const stale = [...sessions.values()].filter(({ usedAt }) => Date.now() - usedAt > IDLE_MS);
    for (const { transport } of [...own.slice(SESSIONS_PER_KEY - 1), ...stale]) await transport.close();

    const transport: Transport = new Transport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized(id) {
        const stopWatching = deps.revocations.watchCaller(caller, () => void transport.close());
        sessions.set(id, session);
        server.onclose = () => {
          sessions.delete(id);
          stopWatching();
        };
      },
    });
    const session: McpSession = { transport, caller, usedAt: Date.now() };
    const server = createMcpServer(backendOf(session, deps), { all: req.query("toolset") === "all" });
    await server.connect(transport);
    return session;
  };

  return async (context) => {
    const { caller } = context.var;
    const id = context.req.header("mcp-session-id");
    const session = id === undefined ? await open(context) : sessions.get(id);
    if (!session || !isSameSignIn(session.caller, caller)) {
      return context.json(
        { jsonrpc: "2.0", id: null, error: { code: -32001, message: "The session has ended. Initialize again." } },
        404,
      );
    }
    Object.assign(session, { caller, usedAt: Date.now() });
    return session.transport.handleRequest(context.req.raw);
  };
}

const isSameSignIn = (a: Caller, b: Caller): boolean => a.id === b.id && a.team === b.team && a.session === b.session;

function backendOf(session: McpSession, { invoker }: RouteDeps): Backend {
  return {
    toolNames: async () => (await invoker.toolsFor(session.caller)).map(({ name }) => name),
    call(tool, args, options) {
      const job = new Job();
      if (options) job.follow(options.onProgress);
      options?.signal.addEventListener("abort", () => job.cancel());
      return invoker.call(session.caller, tool, args, { job });
    },
  };
}
