import { FORGE_NAMES } from "../drivers/forges/forge.ts";
import { VERSION } from "../support/package.ts";
import { inputSchemaOf } from "../tools/arguments.ts";
import { requireTool, TOOLS } from "../tools/catalogue/index.ts";
import type { Tool } from "../tools/tool.ts";
import { ACTION_TOOLS } from "./environment-routes.ts";

const json = (schema: object): object => ({ "application/json": { schema } });
const success = (key: string, type: string): object => ({
  description: "Success.",
  content: json({ type: "object", required: ["ok", key], properties: { ok: { const: true }, [key]: { type } } }),
});
const FAILURE = {
  description: "What happened and what to do.",
  content: json({
    type: "object",
    required: ["ok", "error", "code"],
    properties: { ok: { const: false }, error: { type: "string" }, code: { type: "string" } },
  }),
};
const CALL_RESPONSES = { 200: success("result", "object"), 202: success("job", "object"), default: FAILURE };
const pathParameter = (name: string): object => ({ name, in: "path", required: true, schema: { type: "string" } });

function toolOperation(tool: Tool): object {
  return {
    summary: tool.summary,
    tags: [tool.category],
    requestBody: { content: json(inputSchemaOf(tool)) },
    responses: CALL_RESPONSES,
  };
}

function getOperation(summary: string, key: string, type: string, parameters: object[] = []): object {
  return { get: { summary, parameters, responses: { 200: success(key, type), default: FAILURE } } };
}

const BYTES = { schema: { type: "string", format: "binary" } };
const TRANSFERS = {
  "/api/transfers/uploads": {
    post: {
      summary: "Upload a backup, and get the source to pass to import_template.",
      requestBody: { content: { "application/octet-stream": BYTES } },
      responses: { 200: success("result", "object"), default: FAILURE },
    },
  },
  "/api/transfers/mail/{id}": {
    get: {
      summary: "Download a caught message, or one attachment of a message. get_mail gives these addresses.",
      parameters: [
        pathParameter("id"),
        { name: "env_name", in: "query", required: true, schema: { type: "string" } },
        { name: "attachment", in: "query", schema: { type: "integer", minimum: 1 } },
      ],
      responses: {
        200: { description: "The file.", content: { "application/octet-stream": BYTES } },
        default: FAILURE,
      },
    },
  },
  "/api/transfers/backups/{id}": {
    get: {
      summary: "Download a backup.",
      parameters: [pathParameter("id")],
      responses: { 200: { description: "The zip.", content: { "application/zip": BYTES } }, default: FAILURE },
    },
  },
};

function hookOperation(forge: string): object {
  return {
    summary: `Receive a signed webhook from ${forge}.`,
    security: [],
    responses: { 200: success("result", "object"), 202: success("result", "object"), default: FAILURE },
  };
}

export function openApiDocument(): object {
  const tools = TOOLS.map((tool) => [
    `/api/tools/${tool.name}`,
    { post: { operationId: tool.name, ...toolOperation(tool) } },
  ]);
  const actions = Object.entries(ACTION_TOOLS).map(([action, tool]) => [
    `/api/environments/{name}/${action}`,
    { post: { summary: requireTool(tool).summary, parameters: [pathParameter("name")], responses: CALL_RESPONSES } },
  ]);
  const hooks = FORGE_NAMES.map((forge) => [`/hooks/${forge}`, { post: hookOperation(forge) }]);
  return {
    openapi: "3.1.0",
    info: { title: "Branchyard", version: VERSION, description: "Send `Prefer: respond-async` to get 202 and a job." },
    components: { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
    security: [{ token: [] }],
    paths: {
      ...Object.fromEntries([...tools, ...actions, ...hooks]),
      ...TRANSFERS,
      "/api/tools": getOperation("List the tools that the caller may call.", "tools", "array"),
      "/api/environments": getOperation("List environments.", "environments", "array"),
      "/api/environments/create": { post: toolOperation(requireTool("create_environment")) },
      "/api/environments/{name}/logs": getOperation("Read the end of Odoo's log.", "logs", "string", [
        pathParameter("name"),
        { name: "n", in: "query", schema: { type: "integer", default: 200 } },
      ]),
      "/api/environments/{name}/watch": {
        post: {
          summary: "Reload the environment's browser tabs after each change, for as long as the response is open.",
          parameters: [pathParameter("name")],
          responses: { 200: { description: "A stream that stays open." }, default: FAILURE },
        },
      },
      "/api/templates": getOperation("List templates.", "templates", "array"),
      "/api/jobs/{id}": getOperation("Show a job.", "job", "object", [pathParameter("id")]),
      "/api/events": {
        get: { summary: "Follow changes.", responses: { 200: { description: "Server-sent events." } } },
      },
      "/healthz": {
        get: {
          summary: "Check that the service runs.",
          security: [],
          responses: { 200: success("version", "string") },
        },
      },
    },
  };
}
