import { z } from "zod";
import { runCommand, runSql } from "../../core/inside/commands.ts";
import { readInContainer } from "../../core/inside/files.ts";
import { readLogs } from "../../core/inside/logs.ts";
import { LEVELS } from "../../drivers/odoo/log.ts";
import { choice, environmentName, integer, text } from "../params.ts";
import { queryText } from "../text/query.ts";
import { defineTool, type Tool } from "../tool.ts";

const someText = text.refine((value) => value.trim() !== "", "may not be empty");

const lineRange = z
  .string()
  .regex(/^\s*\d*\s*:\s*\d*\s*$/, "expected START:END, such as 100:200")
  .transform((range): [number, number] => [Math.max(Number(range.split(":")[0]), 1), Number(range.split(":")[1])])
  .refine(([first, last]) => last === 0 || first <= last, "START may not be after END");

export const insideTools: Tool[] = [
  defineTool({
    name: "get_environment_logs",
    summary: "Read the end of Odoo's log.",
    category: "inside",
    effect: "read",
    params: {
      env_name: environmentName,
      n_lines: integer(1, 100_000).default(100),
      grep: text.optional().describe("Keep records that hold this text, in any case."),
      level: choice(LEVELS).optional().describe("Keep records of this level and above."),
    },
    run: async ({ env_name, n_lines, grep, level }, { environments }) => ({
      logs: await readLogs((await environments.require(env_name)).instance, { lines: n_lines, grep, level }),
    }),
    text: ({ logs }) => logs,
  }),
  defineTool({
    name: "read_file_in_odoo",
    summary: "Read a text file (up to 100 KB) or list a folder in the container.",
    category: "inside",
    effect: "read",
    params: {
      env_name: environmentName,
      path: someText.describe("Absolute, or relative to /mnt/extra-addons."),
      read_range: lineRange.optional().describe("START:END, in lines from 1."),
    },
    run: async ({ env_name, path, read_range }, { lifecycle, job }) =>
      readInContainer((await lifecycle.awake(env_name, job)).instance, path, read_range),
    text: ({ content, truncated }) =>
      content.replace(/\n$/, "") + (truncated ? "\n[Cut at 100 KB. Read on with read_range.]" : ""),
  }),
  defineTool({
    name: "run_odoo_command",
    summary: "Run a bash command in the container.",
    category: "inside",
    effect: "write",
    params: {
      env_name: environmentName,
      command: someText,
      user: z
        .string()
        .regex(/^\w[\w.:-]*$/, "expected a user name such as odoo or root")
        .default("odoo"),
      timeout: integer(1, 86_400).default(600).describe("Seconds."),
    },
    run: async ({ env_name, command, user, timeout }, { lifecycle, job }) =>
      runCommand((await lifecycle.awake(env_name, job)).instance, command, user, timeout),
    text: ({ exit_code, output, truncated }) =>
      [
        truncated && "[Only the last 10 MB are kept.]",
        output.replace(/\n$/, ""),
        exit_code !== 0 && `Exit code ${exit_code}`,
      ]
        .filter(Boolean)
        .join("\n"),
    failed: ({ exit_code }) => exit_code !== 0,
  }),
  defineTool({
    name: "run_db_query",
    summary: "Run SQL on an environment's database, with that environment's rights.",
    category: "inside",
    effect: "write",
    params: {
      env_name: environmentName,
      query: someText,
      output_format: choice(["csv", "json", "human"]).default("csv"),
      max_rows: integer(1, 1_000_000).default(100),
    },
    async run({ env_name, query, max_rows }, { environments, job }) {
      const { rowCount, ...result } = await runSql(
        (await environments.requireBuilt(env_name)).instance,
        query,
        max_rows,
      );
      if (result.truncated)
        job.warn(`Only ${result.rows.length} of ${rowCount} rows are shown. Raise max_rows, or narrow the query.`);
      return { ...result, row_count: rowCount };
    },
    text: (result, { output_format }) => queryText(result, output_format),
  }),
  defineTool({
    name: "reset_admin_password",
    summary: "Set the administrator's password, and switch off their two-factor sign-in.",
    category: "inside",
    effect: "write",
    params: { env_name: environmentName, new_password: someText.default("test") },
    async run({ env_name, new_password }, { lifecycle, job }) {
      const { instance } = await lifecycle.awake(env_name, job);
      return { env_name, login: await instance.odoo.bridge<string>("set_admin_password", { password: new_password }) };
    },
    text: ({ login }) => `The password of ${login} is set.`,
  }),
];
