import { Home } from "../../server/drivers/home/home.ts";
import { callShapeOf, describeTool, parametersOf, parseArguments, signatureOf } from "../../server/tools/arguments.ts";
import type { CallShape } from "../../server/tools/call-shape.ts";
import { requireTool, TOOLS } from "../../server/tools/catalogue/index.ts";
import { table } from "../../server/tools/text/layout.ts";
import type { Tool } from "../../server/tools/tool.ts";
import { Client } from "../client.ts";
import { type OutputOptions, printResult } from "../output.ts";
import { chosenServer } from "../server-choice.ts";

export async function listTools(options: OutputOptions): Promise<void> {
  // The owner has no limits, so their list needs no call to the service.
  const home = Home.locate();
  const { token } = chosenServer(home);
  const isOwner = !token || (home.installation() && token === home.ownerToken());
  const allowed = isOwner ? undefined : await (await Client.connect()).toolNames();
  const tools = TOOLS.filter(({ name }) => allowed?.includes(name) ?? true);
  const entry = (tool: Tool): string => `  ${signatureOf(tool)}\n      ${tool.summary}`;
  const section = (category: string): string =>
    [`${category}:`, ...tools.filter((tool) => tool.category === category).map(entry)].join("\n");
  const text = [...new Set(tools.map((tool) => tool.category))].map(section).join("\n\n");
  printResult({ result: { tools: tools.map(describeTool) }, text }, options);
}

export function showTool(name: string): void {
  const tool = requireTool(name);
  const parameters = table(parametersOf(tool).map(({ name, description }) => [`  ${name}`, description]));
  console.log(`${signatureOf(tool)}\n\n${tool.summary}\n\n${parameters}`.trimEnd());
}

/** The build stores this result in `dist/call-shapes.json`. */
export function allShapes(): CallShape[] {
  return TOOLS.map(callShapeOf);
}

export function requireShape(name: string): CallShape {
  return callShapeOf(requireTool(name));
}

export function checkArguments(name: string, args: object): void {
  parseArguments(requireTool(name), args);
}
