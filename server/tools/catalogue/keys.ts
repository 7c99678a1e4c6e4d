import * as z from "zod";
import { CALLS_PER_MINUTE, type Role } from "../../core/access/caller.ts";
import type { KeyRecord } from "../../core/access/keys.ts";
import { isAddressRange } from "../../support/addresses.ts";
import { ForbiddenError, UsageError } from "../../support/errors.ts";
import { didYouMean } from "../../support/suggest.ts";
import { isPast } from "../../support/time.ts";
import { boolean, choice, email, expiry, integer, list, modelName, name } from "../params.ts";
import { listing } from "../text/layout.ts";
import { limitsText } from "../text/limits.ts";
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
  person: string | null;
}

function describe({
  name,
  role,
  state,
  scope: { readOnly, ...lists },
  callsPerMinute,
  expiresAt,
  createdAt,
  person,
}: KeyRecord): KeyView {
  const expired = state === "active" && isPast(expiresAt);
  return {
    name,
    role,
    state: expired ? "expired" : state,
    read_only: readOnly,
    ...lists,
    rate_limit: callsPerMinute,
    expires_at: expiresAt,
    created_at: createdAt,
    person: person?.name ?? null,
  };
}

function keyStateTool(toolName: string, summary: string, state: KeyRecord["state"]): Tool {
  return defineTool({
    name: toolName,
    summary,
    category: "access",
    effect: state === "revoked" ? "destructive" : "write",
    keepsData: state !== "revoked",
    role: "admin",
    params: { name },
    async run({ name }, { services: { access, jobs }, caller }) {
      const key = await access.keys.setState(caller.team, name, state);
      if (state === "revoked") await access.sshKeys.removeHeldBy(key.id);
      jobs.events.publish("access", {});
      return describe(key);
    },
    text: (key) => `The key ${key.name} is ${key.state}.`,
  });
}

/** `toolNames` is a function because the catalogue that it lists holds these tools too. */
export function keyTools(toolNames: () => string[]): Tool[] {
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
      keepsData: true,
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
        rate_limit: integer(1, 1_000_000).default(CALLS_PER_MINUTE).describe("Calls a minute."),
        person: email
          .optional()
          .describe("Whose key it is. It ends when they are removed. Defaults to the caller's account."),
      },
      async run(
        { name, read_only, expires, role, rate_limit, person, ...lists },
        { services: { access, jobs }, caller },
      ) {
        const scope = { readOnly: read_only, ...lists };
        const limited = read_only || Object.values(lists).some((items) => items.length > 0);
        if (role === "admin" && limited)
          throw new UsageError("An admin could create a key without these limits. Use the role person.");
        // Otherwise an agent could make itself the person who approves its requests.
        if (caller.channel === "mcp" && role !== "agent")
          throw new ForbiddenError("Over MCP, only agents' keys can be created.");
        const holder = person ? access.members.require(person) : access.members.accountOf(caller);
        const { key, token } = await access.keys.create({
          name,
          role,
          team: caller.team,
          scope,
          callsPerMinute: rate_limit,
          expiresAt: expires ?? null,
          person: holder && { id: holder.id, name: holder.email },
          createdBy: access.members.accountOf(caller)?.id,
        });
        jobs.events.publish("access", {});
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
      run: async (_args, { services: { access }, caller }) => ({ keys: access.keys.list(caller.team).map(describe) }),
      text: ({ keys }) =>
        listing(keys, "No keys.", {
          NAME: (key) => key.name,
          ROLE: (key) => key.role,
          STATE: (key) => key.state,
          EXPIRES: (key) => key.expires_at,
          LIMITS: limitsText,
        }),
    }),
    keyStateTool("pause_api_key", "Refuse a key for now, and end its open streams.", "paused"),
    keyStateTool("resume_api_key", "Accept a paused key again.", "active"),
    keyStateTool("revoke_api_key", "Refuse a key for good, and end its open streams.", "revoked"),
  ];
}
