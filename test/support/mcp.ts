import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { onTestFinished } from "vitest";
import { BIN } from "./cli.ts";
import type { Yard } from "./yard.ts";

/** The SDK's own client, which checks each result against its tool's output schema. */
export async function connectAgent(yard: Yard, door: "stdio" | "http", token = yard.home.ownerToken(), cwd?: string) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(
    door === "http"
      ? new StreamableHTTPClientTransport(new URL("/mcp", yard.url), {
          requestInit: { headers: { Authorization: `Bearer ${token}` } },
        })
      : new StdioClientTransport({
          command: process.execPath,
          args: [BIN, "mcp"],
          cwd,
          env: { ...process.env, ...yard.variables, BRANCHYARD_TOKEN: token },
        }),
  );
  onTestFinished(() => client.close());
  const tools = (await client.listTools()).tools.map(({ name }) => name);
  const steps: string[] = [];
  const attempt = async (name: string, args: object = {}, signal?: AbortSignal) => {
    const options = { signal, resetTimeoutOnProgress: true, onprogress: ({ message }) => steps.push(message) };
    const { content, structuredContent, isError } = await client.callTool(
      { name, arguments: args },
      undefined,
      options,
    );
    return { text: content[0].text as string, result: structuredContent, isError, content };
  };
  const call = async (name: string, args: object = {}) => {
    const { text, result, isError } = await attempt(name, args);
    if (isError) throw new Error(text);
    return result;
  };
  return { client, tools, steps, attempt, call };
}
