import * as z from "zod";
import { readInContainer, searchInContainer, writeInContainer } from "../../core/environments/exec/files.ts";
import { CHECKOUT } from "../../drivers/odoo/paths.ts";
import { boolean, containerUser, environmentName, integer, nonEmptyText, onEnvironment, text } from "../params.ts";
import { defineTool, type Tool } from "../tool.ts";

const path = nonEmptyText.describe("Absolute, or relative to /mnt/extra-addons.");

const lineRange = z
  .string()
  .regex(/^\s*\d*\s*:\s*\d*\s*$/, "expected START:END, such as 100:200")
  .transform((range): [number, number] => [Math.max(Number(range.split(":")[0]), 1), Number(range.split(":")[1])])
  .refine(([first, last]) => last === 0 || first <= last, "START may not be after END");

export const fileTools: Tool[] = [
  defineTool({
    name: "read_file_in_odoo",
    summary: "Read a text file (up to 100 KB) or list a folder in the container.",
    category: "files",
    effect: "read",
    params: {
      env_name: environmentName,
      path,
      read_range: lineRange.optional().describe("START:END, in lines from 1."),
    },
    returns: { content: "string", truncated: "boolean" },
    run: async ({ env_name, path, read_range }, { services: { environments }, job, readOnly }) =>
      readInContainer(
        (await environments.gate.forReadingFiles(env_name, job)).instance,
        { path, codeOnly: readOnly },
        read_range,
      ),
    text: ({ content, truncated }) =>
      content.replace(/\n$/, "") + (truncated ? "\n[Cut at 100 KB. Read on with read_range.]" : ""),
  }),
  defineTool({
    name: "write_file_in_odoo",
    summary: "Write a whole file, creating its folders. pull_and_apply then serves it.",
    category: "files",
    effect: "write",
    params: { env_name: environmentName, path, content: text, user: containerUser },
    returns: { path: "string" },
    subject: onEnvironment,
    async run({ env_name, path, content, user }, { services: { environments }, job }) {
      const environment = await environments.store.require(env_name);
      if (!(await environment.hasContainer())) await environments.lifecycle.start(environment, { wait: false }, job);
      return { path: await writeInContainer(environment, path, content, user), bytes: Buffer.byteLength(content) };
    },
    text: ({ path, bytes }) => `Wrote ${bytes} bytes to ${path}.`,
  }),
  defineTool({
    name: "search_in_odoo",
    summary: "Find text in the container's files. Odoo's own are in /usr/lib/python3/dist-packages/odoo.",
    category: "files",
    effect: "read",
    params: {
      env_name: environmentName,
      pattern: nonEmptyText,
      path: nonEmptyText.default(CHECKOUT),
      glob: nonEmptyText.default("*.py"),
      max_results: integer(1, 5000).default(50),
      regex: boolean.default(false),
    },
    returns: { matches: "array", truncated: "boolean" },
    run: async ({ env_name, path, max_results, ...query }, { services: { environments }, job, readOnly }) =>
      searchInContainer(
        (await environments.gate.forReadingFiles(env_name, job)).instance,
        { path, codeOnly: readOnly },
        { ...query, limit: max_results },
      ),
    text: ({ matches, truncated }) =>
      [
        ...matches.map((match) => `${match.path}:${match.line}:${match.text}`),
        ...(truncated ? ["[There are more. Raise max_results.]"] : []),
      ].join("\n") || "No matches.",
  }),
];
