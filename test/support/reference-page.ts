import { DEFAULT_TOOLS } from "../../server/api/mcp/default-list.ts";
import { parametersOf, signatureOf } from "../../server/tools/arguments.ts";
import { TOOLS } from "../../server/tools/catalogue/index.ts";
import { CATEGORIES, type Tool } from "../../server/tools/tool.ts";

const INTRODUCTION = `# Tools

Generated from the catalogue by \`npx vitest run --project unit --update\`. Parameters are in positional order, and \`?\`
marks one that is optional and empty by default. [Command line and HTTP](cli-and-http.md) says how to call a tool.
Each heading is a category by which a [key](security.md#keys) can be limited.`;

const escaped = (text: string) => text.replace(/[<*]/g, "\\$&");

function entry(tool: Tool): string {
  const facts = [
    `Effect: ${tool.effect}.`,
    tool.role && `Role: ${tool.role}.`,
    DEFAULT_TOOLS.includes(tool.name) && "In MCP's default list.",
  ];
  const notes = parametersOf(tool).filter(
    ({ name, description }) => description && !(name === "env_name" && description.startsWith("The environment's")),
  );
  return [
    `### ${tool.name}`,
    `\`${signatureOf(tool)}\``,
    [escaped(tool.summary), ...facts].filter(Boolean).join(" "),
    notes.map(({ name, description }) => `- \`${name}\`: ${escaped(description)}`).join("\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}

export function referencePage(): string {
  const section = (category: string) => [
    `## ${category}`,
    ...TOOLS.filter((tool) => tool.category === category).map(entry),
  ];
  return `${[INTRODUCTION, ...CATEGORIES.flatMap(section)].join("\n\n")}\n`;
}
