import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import {
  CallToolRequestSchema,
  type CallToolResult,
  GetPromptRequestSchema,
  type ImageContent,
  ListPromptsRequestSchema,
  ListResourcesRequestSchema,
  ListResourceTemplatesRequestSchema,
  ListToolsRequestSchema,
  ReadResourceRequestSchema,
} from "@modelcontextprotocol/sdk/types.js";
import type { Screenshot } from "../../core/environments/exec/screenshots.ts";
import type { Progress } from "../../core/jobs/job.ts";
import { asBranchyardError, ForbiddenError, UsageError } from "../../support/errors.ts";
import { VERSION } from "../../support/package.ts";
import { requireTool } from "../../tools/catalogue/index.ts";
import type { ToolResponse } from "../../tools/invoker.ts";
import { formatResult } from "./format-result.ts";
import { type ListOptions, listForMcp } from "./listing.ts";
import { OutputStore, READ_OUTPUT } from "./output-store.ts";
import { instructions, PROMPTS } from "./prompts.ts";
import { listResources, RESOURCE_TEMPLATES, readResource } from "./resources.ts";

// Clients give up on a call that is silent for a minute.
const HEARTBEAT_MS = 10_000;
const MAX_PICTURES = 3;

/** Lists and calls one caller's tools, either inside the service or, for stdio, over REST. */
export interface Backend {
  toolNames(): Promise<string[]>;
  call(
    tool: string,
    args: object,
    options?: { onProgress(progress: Progress): void; signal: AbortSignal },
  ): Promise<ToolResponse>;
}

export function createMcpServer(backend: Backend, options: ListOptions): Server {
  const server = new Server(
    { name: "branchyard", version: VERSION },
    { capabilities: { tools: {}, resources: {}, prompts: {} }, instructions: instructions(options.checkout) },
  );
  const outputs = new OutputStore();

  server.setRequestHandler(ListToolsRequestSchema, async () => ({
    tools: listForMcp((await backend.toolNames()).map(requireTool), options),
  }));

  server.setRequestHandler(
    CallToolRequestSchema,
    async ({ params }, { signal, sendNotification }): Promise<CallToolResult> => {
      const { name, arguments: args = {}, _meta: { progressToken } = {} } = params;
      let progress = 0;
      let current = "Working";
      const report = (): void => {
        if (progressToken === undefined) return;
        sendNotification({
          method: "notifications/progress",
          params: { progressToken, progress: ++progress, message: current },
        }).catch(() => undefined);
      };
      const onProgress = (update: Progress): void => {
        if (update.type !== "step" || update.step.status !== "running") return;
        current = update.step.name;
        report();
      };
      const heartbeat = setInterval(report, HEARTBEAT_MS);
      try {
        if (name === READ_OUTPUT.name) return outputs.read(args);
        if (!options.all && requireTool(name).category === "access") {
          throw new ForbiddenError(
            `${name} is administration, which this connection leaves out. Ask the user to do it.`,
          );
        }
        const response = await backend.call(name, args, { onProgress, signal });
        const result = formatResult(response, outputs);
        const screenshots = requireTool(name).screenshots?.(response.result) ?? [];
        return { ...result, content: [...result.content, ...(await pictures(backend, args.env_name, screenshots))] };
      } catch (error) {
        const { code, message } = asBranchyardError(error);
        return { isError: true, content: [{ type: "text", text: `${code}: ${message}` }] };
      } finally {
        clearInterval(heartbeat);
      }
    },
  );

  server.setRequestHandler(ListResourcesRequestSchema, async () => ({
    resources: (await backend.toolNames()).includes("list_environments") ? await listResources(backend.call) : [],
  }));
  server.setRequestHandler(ListResourceTemplatesRequestSchema, () => ({ resourceTemplates: RESOURCE_TEMPLATES }));
  server.setRequestHandler(ReadResourceRequestSchema, ({ params }) => readResource(backend.call, params.uri));

  server.setRequestHandler(ListPromptsRequestSchema, () => ({
    prompts: PROMPTS.map(({ render: _render, ...prompt }) => prompt),
  }));
  server.setRequestHandler(GetPromptRequestSchema, ({ params: { name, arguments: args = {} } }) => {
    const prompt = PROMPTS.find((candidate) => candidate.name === name);
    if (!prompt) throw new UsageError(`There is no prompt ${name}.`);
    const missing = prompt.arguments?.find((argument) => !args[argument.name]);
    if (missing) throw new UsageError(`${name} needs ${missing.name}.`);
    return { messages: [{ role: "user", content: { type: "text", text: prompt.render(args) } }] };
  });
  return server;
}

/** Leaves out those that the key may not read. */
async function pictures(backend: Backend, env_name: unknown, screenshots: Screenshot[]): Promise<ImageContent[]> {
  const read = screenshots.slice(0, MAX_PICTURES).map(({ name }) =>
    backend.call("get_screenshot", { env_name, name }).then(
      ({ text }): ImageContent[] => [{ type: "image", mimeType: "image/png", data: text }],
      () => [],
    ),
  );
  return (await Promise.all(read)).flat();
}
