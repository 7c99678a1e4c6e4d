import * as z from "zod";
import { plural } from "../../support/text.ts";
import {
  boolean,
  environmentName,
  integer,
  json,
  jsonArray,
  jsonObject,
  list,
  modelName,
  name,
  recordIds,
  text,
} from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool, type ToolContext } from "../tool.ts";

export interface FieldSchema {
  type: string;
  string: string;
  relation?: string;
  required?: boolean;
  readonly?: boolean;
  store?: boolean;
  selection?: [string, string][];
}

const modelParams = { env_name: environmentName, model: modelName };
const actorParams = {
  as_user: name.optional().describe("Login or id whose rights apply. Defaults to the administrator."),
  context: jsonObject.optional(),
};
const domain = jsonArray.default([]).describe('Such as [["name","ilike","a"]].');
const names = list(z.string().max(200));
const values = z.record(z.string(), z.unknown());

/** Calls into the running server. The limit on models goes along, as only Odoo knows where a field leads. */
function callOrm<Result>(
  operation: string,
  { env_name, ...args }: { env_name: string },
  { services: { environments }, caller, job }: ToolContext,
): Promise<Result> {
  return environments.gate.withOdoo(env_name, job, ({ instance }) =>
    instance.odoo.bridge<Result>(operation, { ...args, models: caller.scope.models }),
  );
}

const lines = (items: unknown[]): string => items.map((item) => JSON.stringify(item)).join("\n");

export const ormTools: Tool[] = [
  defineTool({
    name: "odoo_schema",
    summary: "List models, or one model's fields.",
    category: "orm",
    effect: "read",
    params: { env_name: environmentName, model: modelName.optional(), name_filter: text.optional() },
    returns: {},
    run: (args, context) =>
      callOrm<{ models?: { model: string; name: string }[]; model?: string; fields?: Record<string, FieldSchema> }>(
        "schema",
        args,
        context,
      ),
    text: ({ models, fields = {} }) =>
      models
        ? listing(models, "No model matches.", { MODEL: (each) => each.model, NAME: (each) => each.name })
        : listing(Object.entries(fields), "No field matches.", {
            FIELD: ([field]) => field,
            TYPE: ([, { type, relation, required }]) =>
              [type, relation, required && "required"].filter(Boolean).join(" "),
            LABEL: ([, { string, selection }]) =>
              string + (selection && selection.length <= 20 ? `: ${selection.map(([value]) => value)}` : ""),
          }),
  }),
  defineTool({
    name: "odoo_search_read",
    summary: "Search and read records in the running Odoo.",
    category: "orm",
    effect: "read",
    params: {
      ...modelParams,
      domain,
      fields: names
        .default([])
        .describe("May be paths such as partner_id.name. Defaults to the stored, non-binary ones."),
      limit: integer(0, 100_000).default(80),
      offset: integer(0, 2 ** 31 - 1).default(0),
      order: text.optional(),
      count_only: boolean.default(false),
      ...actorParams,
    },
    returns: { count: "integer", records: "array" },
    run: (args, context) => callOrm<{ count: number; records: object[] }>("search_read", args, context),
    text: ({ count, records }, { count_only }) =>
      count_only ? String(count) : `${lines(records)}\n${records.length} of ${plural(count, "record")}`.trim(),
  }),
  defineTool({
    name: "odoo_read_group",
    summary: "Group records and aggregate their fields.",
    category: "orm",
    effect: "read",
    params: {
      ...modelParams,
      groupby: names.default([]).describe("Such as state or date:month."),
      aggregates: names.default([]).describe("Such as amount:sum. Each group also has __count."),
      domain,
      limit: integer(0, 100_000).default(200),
      order: text.optional(),
      ...actorParams,
    },
    returns: { groups: "array" },
    run: (args, context) => callOrm<{ groups: object[] }>("read_group", args, context),
    text: ({ groups }) => lines(groups) || "No groups.",
  }),
  defineTool({
    name: "odoo_create",
    summary: "Create a record, or one for each object in a list.",
    category: "orm",
    effect: "write",
    keepsData: true,
    params: {
      ...modelParams,
      values: json(z.union([values, z.array(values)], "expected a JSON object, or a list of them")),
      ...actorParams,
    },
    returns: { ids: "array" },
    run: (args, context) => callOrm<{ id: number | null; ids: number[] }>("create", args, context),
    text: ({ ids }, { model }) => `Created ${model} ${ids.join(", ")}.`,
  }),
  defineTool({
    name: "odoo_write",
    summary: "Change records.",
    category: "orm",
    effect: "write",
    params: { ...modelParams, ids: recordIds, values: jsonObject, ...actorParams },
    returns: { ids: "array" },
    run: (args, context) => callOrm<{ ids: number[] }>("write", args, context),
    text: ({ ids }) => `Changed ${plural(ids.length, "record")}.`,
  }),
  defineTool({
    name: "odoo_unlink",
    summary: "Delete records.",
    category: "orm",
    effect: "destructive",
    params: { ...modelParams, ids: recordIds, ...actorParams },
    returns: { ids: "array" },
    run: (args, context) => callOrm<{ ids: number[] }>("unlink", args, context),
    text: ({ ids }) => `Deleted ${plural(ids.length, "record")}.`,
  }),
  defineTool({
    name: "odoo_call",
    summary: "Call a public method on records, or on the model.",
    category: "orm",
    effect: "write",
    params: {
      ...modelParams,
      method: name,
      ids: recordIds.default([]),
      args: jsonArray.default([]),
      kwargs: jsonObject.default({}),
      ...actorParams,
    },
    returns: {},
    run: (args, context) => callOrm<{ result: unknown }>("call", args, context),
    text: ({ result }) => JSON.stringify(result),
  }),
];
