import type { ReadResourceResult, Resource, ResourceTemplate } from "@modelcontextprotocol/sdk/types.js";
import { NotFoundError } from "../../support/errors.ts";
import type { ToolResponse } from "../../tools/invoker.ts";

const ROOT = "branchyard://environments";
const JSON_TYPE = "application/json";
const ADDRESS = /^branchyard:\/\/environments(?:\/(.+?)(?:\/(logs)|\/models\/([\w.]+))?)?$/;

type Call = (tool: string, args: object) => Promise<ToolResponse>;

export const RESOURCE_TEMPLATES: ResourceTemplate[] = [
  { name: "environment", uriTemplate: `${ROOT}/{env_name}`, mimeType: JSON_TYPE },
  { name: "logs", uriTemplate: `${ROOT}/{env_name}/logs`, mimeType: "text/plain" },
  { name: "model schema", uriTemplate: `${ROOT}/{env_name}/models/{model}`, mimeType: JSON_TYPE },
];

// Each resource is a tool's result, so it has that tool's checks.

export async function listResources(call: Call): Promise<Resource[]> {
  const { environments } = (await call("list_environments", {})).result as { environments: { env_name: string }[] };
  const each = environments.flatMap(({ env_name }) => [
    { name: env_name, uri: `${ROOT}/${encodeURIComponent(env_name)}`, mimeType: JSON_TYPE },
    { name: `${env_name} logs`, uri: `${ROOT}/${encodeURIComponent(env_name)}/logs`, mimeType: "text/plain" },
  ]);
  return [{ name: "environments", uri: ROOT, mimeType: JSON_TYPE }, ...each];
}

export async function readResource(call: Call, uri: string): Promise<ReadResourceResult> {
  const match = ADDRESS.exec(uri);
  if (!match) throw new NotFoundError(`There is no resource ${uri}. Start at ${ROOT}.`);
  const [, name, logs, model] = match;
  const env_name = name && decodeURIComponent(name);
  if (logs)
    return {
      contents: [{ uri, mimeType: "text/plain", text: (await call("get_environment_logs", { env_name })).text }],
    };
  const { result } = await (model
    ? call("odoo_schema", { env_name, model })
    : name
      ? call("get_environment_info", { env_name })
      : call("list_environments", {}));
  return { contents: [{ uri, mimeType: JSON_TYPE, text: JSON.stringify(result) }] };
}
