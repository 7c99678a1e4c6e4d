import * as z from "zod";
import { type CommandResult, runCommand, runPython } from "../../core/environments/exec/commands.ts";
import { runSql } from "../../core/environments/exec/sql.ts";
import { requestFromOdoo } from "../../core/environments/exec/web-request.ts";
import {
  boolean,
  choice,
  containerUser,
  environmentName,
  integer,
  json,
  name,
  nonEmptyText,
  pathInOdoo,
  text,
} from "../params.ts";
import { details } from "../text/layout.ts";
import { queryText } from "../text/query.ts";
import { defineTool, type Tool } from "../tool.ts";

const timeout = integer(1, 86_400).default(600).describe("Seconds.");

function commandText({ exit_code, output, truncated }: CommandResult): string {
  return [
    truncated && "[Only the last 10 MB are kept.]",
    output.replace(/\n$/, ""),
    exit_code !== 0 && `Exit code ${exit_code}`,
  ]
    .filter(Boolean)
    .join("\n");
}

function readHeaders(value: unknown): unknown {
  if (typeof value !== "string") return value;
  const pairs = value.split(/\r?\n|,(?=\s*[\w-]+:)/).filter((pair) => pair.trim() !== "");
  return Object.fromEntries(
    pairs.map((pair) => [
      pair.slice(0, Math.max(pair.indexOf(":"), 0)).trim(),
      pair.slice(pair.indexOf(":") + 1).trim(),
    ]),
  );
}

const HEADERS_EXPECTED = "expected a JSON object, or Name:value pairs";
const headers = json(
  z.preprocess(
    readHeaders,
    z.record(z.string().regex(/^[\w-]+$/), z.string().regex(/^[\t -~]*$/, HEADERS_EXPECTED), HEADERS_EXPECTED),
  ),
);

export const commandTools: Tool[] = [
  defineTool({
    name: "run_odoo_command",
    summary: "Run a bash command in the container.",
    category: "shell",
    effect: "write",
    params: { env_name: environmentName, command: nonEmptyText, user: containerUser, timeout },
    returns: { exit_code: "integer", output: "string" },
    run: ({ env_name, command, user, timeout }, { services: { environments }, job }) =>
      environments.gate.withOdoo(env_name, job, ({ instance }) =>
        runCommand(instance, command, user, { timeoutSeconds: timeout, signal: job.signal }),
      ),
    text: commandText,
    failed: ({ exit_code }) => exit_code !== 0,
  }),
  defineTool({
    name: "run_odoo_shell",
    summary: "Run Python in `odoo shell`, with `env` as the superuser. The odoo_* tools are quicker.",
    category: "shell",
    effect: "write",
    params: { env_name: environmentName, python_code: nonEmptyText, auto_commit: boolean.default(true), timeout },
    returns: { exit_code: "integer", output: "string" },
    run: ({ env_name, python_code, auto_commit, timeout }, { services: { environments }, job }) =>
      environments.gate.withOdoo(env_name, job, ({ instance }) =>
        runPython(instance, python_code, auto_commit, { timeoutSeconds: timeout, signal: job.signal }),
      ),
    text: commandText,
    failed: ({ exit_code }) => exit_code !== 0,
  }),
  defineTool({
    name: "http_request_to_odoo",
    summary: "Send an HTTP request to this environment's Odoo. Redirects are not followed.",
    category: "shell",
    effect: "write",
    params: {
      env_name: environmentName,
      path: pathInOdoo,
      method: choice(["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"]).default("GET"),
      body: z.preprocess((value) => (typeof value === "object" ? JSON.stringify(value) : value), text).optional(),
      headers: headers.default({}),
      as_user: name.optional().describe("Send it signed in as this user."),
    },
    returns: { status: "integer", body: "string" },
    run: ({ env_name, as_user, ...request }, { services: { environments }, job }) =>
      environments.gate.withOdoo(env_name, job, (environment) =>
        requestFromOdoo(environment, { ...request, asUser: as_user }),
      ),
    text: ({ status, headers, body, truncated }) =>
      [`HTTP ${status}`, ...Object.entries(headers).map((header) => header.join(": ")), "", body].join("\n") +
      (truncated ? "\n[The body is cut here. For all of it, request this path at the environment's URL.]" : ""),
  }),
  defineTool({
    name: "run_db_query",
    summary: "Run SQL on an environment's database.",
    category: "sql",
    effect: "write",
    canReadOnly: true,
    params: {
      env_name: environmentName,
      query: nonEmptyText,
      output_format: choice(["csv", "json", "human"]).default("csv"),
      max_rows: integer(1, 1_000_000).default(100),
    },
    returns: { columns: "array", rows: "array" },
    async run({ env_name, query, max_rows }, { services: { environments }, job, readOnly }) {
      const { rowCount, ...result } = await environments.gate.withDatabase(env_name, job, ({ instance }) =>
        runSql(instance, query, { maxRows: max_rows, readOnly }),
      );
      if (result.truncated)
        job.warn(`Only ${result.rows.length} of ${rowCount} rows are shown. Raise max_rows, or narrow the query.`);
      return { ...result, row_count: rowCount };
    },
    text: (result, { output_format }) => queryText(result, output_format),
  }),
  defineTool({
    name: "get_database_login",
    summary: "Get the address and login with which a database client opens this environment's database, and no other.",
    category: "sql",
    effect: "write",
    keepsData: true,
    params: { env_name: environmentName },
    secretResult: true,
    run: async ({ env_name }, { services: { environments } }) =>
      (await environments.store.requireBuilt(env_name)).instance.clientLogin,
    text: ({ host, port, database, user, password, url }) =>
      details({ Host: host, Port: port, Database: database, User: user, Password: password, URL: url }),
  }),
];
