import { type Caller, canSee, hasRole, isAgent } from "../core/access/caller.ts";
import type { EnvironmentRecord } from "../core/environments/state/record.ts";
import { parseRemote } from "../drivers/git/address.ts";
import { commandLine } from "../support/command-line.ts";
import { type BranchyardError, ForbiddenError } from "../support/errors.ts";
import { HOST_PATHS } from "./call-shape.ts";
import type { Permission } from "./tool.ts";

// Each function returns why a call is refused, or undefined. None of them waits for anything.

const PLAIN_ORM = ["odoo_search_read", "odoo_create", "odoo_write", "odoo_unlink"];

type Arguments = Record<string, unknown>;

/** Things that are not tools, and are allowed or refused like them. */
export const TERMINAL: Permission = {
  name: "terminal",
  category: "shell",
  effect: "write",
  params: { env_name: true },
};
export const VISIT: Permission = {
  name: "visit",
  category: "environments",
  effect: "write",
  params: { env_name: true },
};

/** A create builds a template only for a caller who could do that by hand. */
export const BUILD_TEMPLATE: Permission = { name: "init_template", category: "templates", effect: "write", params: {} };

export function forbidden(refusal: string): BranchyardError {
  return new ForbiddenError(`${refusal} Ask an admin if you need more.`);
}

export function environmentOf(tool: Permission, args: Arguments): string | undefined {
  return (args.env_name ?? (tool.name === "create_environment" ? args.branch : undefined)) as string | undefined;
}

const needsNoEnvironment = ({ filtersEnvironments, personal }: Permission): boolean =>
  Boolean(filtersEnvironments || personal);

function subjectOf({ id, person, session }: Caller): string {
  if (id === session) return "This agent";
  return id === person?.id ? "Your account" : "This key";
}

/** Whatever the arguments. A tool that this refuses is not listed either. */
export function refusalOfTool(caller: Caller, tool: Permission): string | undefined {
  const { readOnly, categories, allow, deny, models, environments } = caller.scope;
  const { name, category, effect, role = "agent" } = tool;
  const who = subjectOf(caller);
  if (!hasRole(caller, role)) return `${name} needs the role ${role}, and ${who.toLowerCase()} has ${caller.role}.`;
  if (role === "person" && isAgent(caller)) return `${name} is for people, not for agents.`;
  if (tool.grantsAccess && caller.channel === "mcp") return `${name} hands out access, so it is not offered over MCP.`;
  const isOwnAffair = tool.personal && caller.session !== undefined && !isAgent(caller);
  if (readOnly && effect !== "read" && !tool.canReadOnly && !isOwnAffair)
    return `${who} is read-only, and ${name} can write.`;
  if (categories.length > 0 && !categories.includes(category))
    return `This key is limited to ${categories.join(", ")}, and ${name} is in ${category}.`;
  if ((allow.length > 0 && !allow.includes(name)) || deny.includes(name))
    return `This key's list of tools leaves out ${name}.`;
  if (models.length > 0 && !PLAIN_ORM.includes(name))
    return `A key that is limited to models may only call ${PLAIN_ORM.join(", ")}.`;
  if (environments.length > 0 && (tool.affectsTeam || (!("env_name" in tool.params) && !needsNoEnvironment(tool))))
    return `${who} is limited to some environments, and ${name} concerns the whole team.`;
  return undefined;
}

export function refusalOfCall(caller: Caller, tool: Permission, args: Arguments): string | undefined {
  const refusal = refusalOfTool(caller, tool);
  const environment = environmentOf(tool, args);
  if (refusal) return refusal;
  if (environment !== undefined && !canSee(caller, environment))
    return `${subjectOf(caller)} is limited to the environments ${caller.scope.environments.join(", ")}.`;
  if (environment === undefined && caller.scope.environments.length > 0 && !needsNoEnvironment(tool))
    return `${subjectOf(caller)} is limited to some environments, so name one.`;
  const namesHost =
    HOST_PATHS.some((name) => args[name]) ||
    (typeof args.repo_url === "string" && parseRemote(args.repo_url).local) ||
    tool.usesHost?.(args);
  return namesHost && caller.role !== "owner"
    ? "Only the owner may name something on the service's machine."
    : undefined;
}

export function requirePermission(caller: Caller, tool: Permission, args: Arguments): void {
  const refusal = refusalOfCall(caller, tool, args);
  if (refusal) throw forbidden(refusal);
}

/** Whether an agent is refused this write, or needs an approval for it. */
export function restrictionForAgent(
  tool: Permission,
  args: Arguments,
  environment: EnvironmentRecord | undefined,
): { closed: string } | { approval: string } | undefined {
  if (tool.effect === "read") return undefined;
  if (environment?.closedToAgents)
    return {
      closed: `"${environment.name}" is closed to agents' writes. A person can open it with \`${commandLine("call set_agent_access", [environment.name, "true"])}\`.`,
    };
  if (environment && tool.needsApproval)
    return { approval: `${tool.name} lifts a guard on "${environment.name}", which an agent may not do alone.` };
  if (environment?.sanitization === "skipped")
    return { approval: `"${environment.name}" is not sanitized, so a write in it could mail real customers.` };
  return args.sanitize === false
    ? { approval: "An environment that is not sanitized can mail real customers." }
    : undefined;
}

/** Takes other environments out of a result's lists. */
export function filterEnvironments(caller: Caller, value: unknown, key = ""): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (!Array.isArray(value))
    return Object.fromEntries(
      Object.entries(value).map(([name, inner]) => [name, filterEnvironments(caller, inner, name)]),
    );
  const visible = (item: unknown): boolean => {
    const name =
      key === "environments" && typeof item === "string" ? item : (item as { env_name?: unknown } | null)?.env_name;
    return typeof name !== "string" || canSee(caller, name);
  };
  return value.filter(visible).map((item) => filterEnvironments(caller, item));
}
