import { describeTool, parametersOf, parseArguments, signatureOf } from "../../server/tools/arguments.ts";
import { requireTool, TOOLS } from "../../server/tools/catalogue/index.ts";
import { table } from "../../server/tools/text/layout.ts";
import type { Tool } from "../../server/tools/tool.ts";
import { readCallArguments } from "../call-arguments.ts";
import { Client } from "../client.ts";
import { type OutputOptions, printResult, runTool } from "../output.ts";
import { TRANSFERS } from "../transfers.ts";

export async function call(words: string[]): Promise<void> {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const has = (flag: string): boolean => words.slice(0, end).includes(flag);
  const options = { json: has("--json") };
  const [name, ...rest] = words.filter((word, at) => at >= end || word !== "--json");
  if (name === undefined) return listTools(options);

  const tool = requireTool(name);
  if (has("--help")) {
    const parameters = table(parametersOf(tool).map(({ name, description }) => [`  ${name}`, description]));
    return console.log(`${signatureOf(tool)}\n\n${tool.summary}\n\n${parameters}`.trimEnd());
  }
  const args = readCallArguments(tool, rest);
  // A wrong call should not start a service.
  parseArguments(tool, args);
  await (TRANSFERS[name] ?? runTool)(await Client.connect(), name, args, options);
}

export async function listTools(options: OutputOptions): Promise<void> {
  // Only a key can be limited, so the owner's list needs no service.
  const allowed = process.env.BRANCHYARD_TOKEN ? await (await Client.connect()).toolNames() : undefined;
  const tools = TOOLS.filter(({ name }) => allowed?.includes(name) ?? true);
  const entry = (tool: Tool): string => `  ${signatureOf(tool)}\n      ${tool.summary}`;
  const section = (category: string): string =>
    [`${category}:`, ...tools.filter((tool) => tool.category === category).map(entry)].join("\n");
  const text = [...new Set(tools.map((tool) => tool.category))].map(section).join("\n\n");
  printResult({ result: { tools: tools.map(describeTool) }, text }, options);
}
