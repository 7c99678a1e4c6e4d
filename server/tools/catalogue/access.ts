import { z } from "zod";
import type { Role } from "../../core/access/caller.ts";
import type { KeyRecord } from "../../core/access/keys.ts";
import { isAddressRange } from "../../support/addresses.ts";
import { BranchyardError } from "../../support/errors.ts";
import { didYouMean } from "../../support/suggest.ts";
import {
  boolean,
  choice,
  environmentName,
  expiry,
  integer,
  list,
  modelName,
  name,
  onEnvironment,
  text,
} from "../params.ts";
import { listing } from "../text/layout.ts";
import { CATEGORIES, defineTool, type Tool } from "../tool.ts";

export interface KeyView {
  name: string;
  role: Role;
  state: KeyRecord["state"] | "expired";
  read_only: boolean;
  categories: string[];
  environments: string[];
  allow: string[];
  deny: string[];
  models: string[];
  addresses: string[];
  rate_limit: number | null;
  expires_at: string | null;
  created_at: string;
}

function describe({
  name,
  role,
  state,
  scope: { readOnly, ...lists },
  callsPerMinute,
  expiresAt,
  createdAt,
}: KeyRecord): KeyView {
  const expired = state === "active" && expiresAt !== null && Date.parse(expiresAt) <= Date.now();
  return {
    name,
    role,
    state: expired ? "expired" : state,
    read_only: readOnly,
    ...lists,
    rate_limit: callsPerMinute,
    expires_at: expiresAt,
    created_at: createdAt,
  };
}

function limitsText({ read_only, categories, environments, allow, deny, models, addresses }: KeyView): string {
  const lists = Object.entries({ categories, environments, allow, deny, models, addresses }).filter(
    ([, items]) => items.length > 0,
  );
  return [...(read_only ? ["read-only"] : []), ...lists.map(([label, items]) => `${label}=${items}`)].join(" ");
}

function keyState(toolName: string, summary: string, state: KeyRecord["state"]): Tool {
  return defineTool({
    name: toolName,
    summary,
    category: "access",
    effect: state === "revoked" ? "destructive" : "write",
    role: "admin",
    params: { name },
    async run({ name }, { keys, caller, events }) {
      const key = await keys.setState(caller.team, name, state);
      events.publish("access", {});
      return describe(key);
    },
    text: (key) => `The key ${key.name} is ${key.state}.`,
  });
}

function decision(toolName: string, summary: string, status: "approved" | "denied"): Tool {
  return defineTool({
    name: toolName,
    summary,
    category: "access",
    effect: "write",
    role: "person",
    params: { id: name },
    run: ({ id }, { approvals, caller }) => approvals.decide(id, status, caller).then(() => ({ id, status })),
    text: ({ id }) => `Request ${id} is ${status}.`,
  });
}

/** `toolNames` is a function because the catalogue that it lists holds these tools too. */
export function accessTools(toolNames: () => string[]): Tool[] {
  const toolName = z.string().superRefine((given, context) => {
    const known = [...toolNames(), "terminal", "visit"];
    if (!known.includes(given))
      context.addIssue(`there is no tool "${given}".${didYouMean(given, known)} Check the list`);
  });
  return [
    defineTool({
      name: "create_api_key",
      summary: "Create a key for an agent or a person. Its token is shown this once.",
      category: "access",
      effect: "write",
      role: "admin",
      secretResult: true,
      params: {
        name,
        read_only: boolean.default(false),
        categories: list(choice(CATEGORIES)).default([]).describe("Only tools of these categories."),
        environments: list(name).default([]).describe("Only these environments; * stands for any text."),
        expires: expiry.optional(),
        role: choice(["agent", "person", "admin"]).default("agent"),
        allow: list(toolName).default([]).describe("Only these tools."),
        deny: list(toolName).default([]).describe("Never these tools."),
        models: list(modelName)
          .default([])
          .describe("Only the ORM's search, read, create, write and unlink, on these models."),
        addresses: list(z.string().refine(isAddressRange, "expected addresses or ranges such as 192.0.2.0/24")).default(
          [],
        ),
        rate_limit: integer(1, 1_000_000).default(1200).describe("Calls a minute."),
      },
      async run({ name, read_only, expires, role, rate_limit, ...lists }, { keys, caller, events }) {
        const scope = { readOnly: read_only, ...lists };
        const limited = read_only || Object.values(lists).some((items) => items.length > 0);
        if (role === "admin" && limited)
          throw new BranchyardError(
            "UsageError",
            "An admin could create a key without these limits. Use the role person.",
          );
        // Otherwise an agent could make itself the person who approves its requests.
        if (caller.door === "mcp" && role !== "agent")
          throw new BranchyardError("ForbiddenError", "Over MCP, only agents' keys can be created.");
        const { key, token } = await keys.create({
          name,
          role,
          team: caller.team,
          scope,
          callsPerMinute: rate_limit,
          expiresAt: expires ?? null,
        });
        events.publish("access", {});
        return { token, ...describe(key) };
      },
      text: ({ token }) => token,
    }),
    defineTool({
      name: "list_api_keys",
      summary: "List the team's keys and their limits.",
      category: "access",
      effect: "read",
      role: "admin",
      params: {},
      run: async (_args, { keys, caller }) => ({ keys: keys.list(caller.team).map(describe) }),
      text: ({ keys }) =>
        listing(
          keys,
          {
            NAME: (key) => key.name,
            ROLE: (key) => key.role,
            STATE: (key) => key.state,
            EXPIRES: (key) => key.expires_at,
            LIMITS: limitsText,
          },
          "No keys.",
        ),
    }),
    keyState("pause_api_key", "Refuse a key for now, and end its open streams.", "paused"),
    keyState("resume_api_key", "Accept a paused key again.", "active"),
    keyState("revoke_api_key", "Refuse a key for good, and end its open streams.", "revoked"),
    defineTool({
      name: "list_approvals",
      summary: "List agents' requests to act in unsanitized environments, newest first.",
      category: "access",
      effect: "read",
      role: "person",
      params: {},
      run: async (_args, { approvals }) => ({ approvals: await approvals.list() }),
      text: ({ approvals }) =>
        listing(
          approvals,
          {
            ID: (each) => each.id,
            STATUS: (each) => each.status,
            BY: (each) => each.requested_by,
            CALL: (each) => `${each.tool} ${JSON.stringify(each.arguments)}`,
          },
          "No requests.",
        ),
    }),
    decision("approve_request", "Let an agent make the call that it asked for, once, within ten minutes.", "approved"),
    decision("deny_request", "Refuse an agent's request.", "denied"),
    defineTool({
      name: "set_agent_access",
      summary: "Close an environment to agents' writes, or open it again.",
      category: "access",
      effect: "write",
      role: "person",
      params: { env_name: environmentName, writes: boolean.describe("Whether agents may write.") },
      subject: onEnvironment,
      async run({ env_name, writes }, { environments, views }) {
        const environment = await environments.require(env_name);
        await environment.save({ closedToAgents: !writes });
        return views.describe(environment);
      },
      text: ({ env_name, closed_to_agents }) =>
        `${env_name} is ${closed_to_agents ? "closed" : "open"} to agents' writes.`,
    }),
    defineTool({
      name: "search_audit_log",
      summary: "Search the record of the team's calls, newest first.",
      category: "access",
      effect: "read",
      role: "admin",
      params: {
        text: text.optional().describe("Anywhere in an entry, in any case."),
        key: name.optional(),
        tool: name.optional(),
        outcome: name.optional().describe("ok, failed, or an error code such as ForbiddenError."),
        limit: integer(1, 5000).default(100),
      },
      run: async (query, { audit }) => ({ entries: await audit.search(query) }),
      text: ({ entries }) =>
        listing(
          entries,
          {
            AT: (each) => each.at,
            KEY: (each) => each.key,
            FROM: (each) => `${each.address} (${each.door})`,
            OUTCOME: (each) => each.outcome,
            CALL: (each) => `${each.tool} ${JSON.stringify(each.arguments)}`,
          },
          "No entry matches.",
        ),
    }),
  ];
}
