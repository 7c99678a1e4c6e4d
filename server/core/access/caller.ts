import { isInRanges } from "../../support/addresses.ts";
import { matchesPattern } from "../../support/patterns.ts";

/** Weakest first. An agent needs approvals, a person gives them, an admin runs a team, the owner runs the machine. */
const ROLES = ["agent", "person", "admin", "owner"] as const;
export type Role = (typeof ROLES)[number];

/** An empty list sets no limit. */
export interface KeyScope {
  readOnly: boolean;
  /** Names, in which `*` stands for any text. */
  environments: string[];
  categories: string[];
  allow: string[];
  deny: string[];
  /** Odoo models. */
  models: string[];
  /** Addresses and CIDR ranges. */
  addresses: string[];
}

/** The limits that a person or an agent can have. */
export type Limits = Pick<KeyScope, "readOnly" | "environments">;
export const NO_LIMITS: Limits = { readOnly: false, environments: [] };

export const CALLS_PER_MINUTE = 1200;

export const UNLIMITED: KeyScope = {
  readOnly: false,
  environments: [],
  categories: [],
  allow: [],
  deny: [],
  models: [],
  addresses: [],
};

export interface Identity {
  id: string;
  name: string;
  role: Role;
  team: string;
  scope: KeyScope;
  callsPerMinute: number | null;
  expiresAt: string | null;
  /** Who answers for its calls: a person themselves, the holder of a key, or whoever let an agent in. */
  person?: { id: string; name: string };
  /** The session that it signed in with. */
  session?: string;
  /** The ids of whatever else admits it, such as an SSH key. Revoking one of them ends its streams. */
  dependsOn?: string[];
}

/** Stands for an identity in a cookie or a record. It is looked up at each use, so it ends when the identity does. */
export interface Reference {
  key: string;
  team: string;
}

export type Channel = "api" | "mcp" | "rule" | "ssh";

export interface Caller extends Identity {
  channel: Channel;
  address: string;
}

export const OWNER_ID = "owner";

export function ownerOf(team: string): Identity {
  return { id: OWNER_ID, name: "owner", role: "owner", team, scope: UNLIMITED, callsPerMinute: null, expiresAt: null };
}

/** Whatever comes through MCP is an agent, even with a person's key. */
export function isAgent({ role, channel }: Caller): boolean {
  return role === "agent" || channel === "mcp";
}

/** An agent that uses the owner's or a person's own sign-in. It is another identity, whose requests they approve. */
export function isOwnAgent({ id, person, channel }: Caller): boolean {
  return channel === "mcp" && (id === OWNER_ID || id === person?.id);
}

export function hasRole({ role }: Identity, needed: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

/** Revoking any of these ends what the identity has open. */
export function revocableIds({ id, person, session, dependsOn = [] }: Identity): string[] {
  return [id, person?.id, session, ...dependsOn].filter((each) => each !== undefined);
}

export function mayCallFrom({ scope }: Identity, address: string): boolean {
  return scope.addresses.length === 0 || isInRanges(address, scope.addresses);
}

export function canSee({ scope }: Identity, environment: string): boolean {
  return covers(scope, environment);
}

/** Returns a scope that allows only what both allow, or undefined if they have no environment in common. */
export function narrow(scope: KeyScope, limits: Limits): KeyScope | undefined {
  // A pattern that matches another pattern's text also matches every name that the other one does.
  const within = (inner: Limits, outer: Limits): string[] => inner.environments.filter((each) => covers(outer, each));
  const environments = [...new Set([...within(limits, scope), ...within(scope, limits)])];
  if (environments.length === 0 && scope.environments.length + limits.environments.length > 0) return undefined;
  return { ...scope, readOnly: scope.readOnly || limits.readOnly, environments };
}

function covers({ environments }: Limits, name: string): boolean {
  return environments.length === 0 || environments.some((pattern) => matchesPattern(pattern, name));
}
