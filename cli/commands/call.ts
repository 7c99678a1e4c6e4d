import { inputSchemaOf, parametersOf, parseArguments, signatureOf } from "../../server/tools/arguments.ts";
import { requireTool, TOOLS } from "../../server/tools/catalogue/index.ts";
import { table } from "../../server/tools/text/layout.ts";
import { readCallArguments } from "../call-arguments.ts";
import { Client } from "../client.ts";
import { type OutputOptions, printResult, runTool } from "../output.ts";
import { withUploads } from "../transfers.ts";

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
  const client = await Client.connect();
  await runTool(client, name, await withUploads(client, name, args), options);
}

export function listTools(options: OutputOptions): void {
  const section = (category: string): string[] => [
    `${category}:`,
    ...TOOLS.filter((tool) => tool.category === category).map(
      (tool) => `  ${signatureOf(tool)}\n      ${tool.summary}`,
    ),
  ];
  const text = [...new Set(TOOLS.map((tool) => tool.category))]
    .map((category) => section(category).join("\n"))
    .join("\n\n");
  const tools = TOOLS.map((tool) => ({
    name: tool.name,
    summary: tool.summary,
    category: tool.category,
    effect: tool.effect,
    input_schema: inputSchemaOf(tool),
  }));
  printResult({ result: { tools }, text }, options);
}
