import { type Caller, hasRole } from "../../core/access/caller.ts";
import type { Session } from "../../core/access/sessions.ts";
import { NotFoundError } from "../../support/errors.ts";
import { boolean, name } from "../params.ts";
import { forbidden } from "../policy.ts";
import { listing } from "../text/layout.ts";
import { limitsText } from "../text/limits.ts";
import { defineTool, type Tool, type ToolContext } from "../tool.ts";

export interface SessionView {
  id: string;
  kind: Session["kind"];
  name: string;
  person: string;
  address: string;
  read_only: boolean;
  environments: string[];
  created_at: string;
  last_used_at: string;
  expires_at: string;
  /** This call came from it. */
  current: boolean;
}

function describe({ id, kind, name, person, address, limits, ...session }: Session, caller: Caller): SessionView {
  return {
    id,
    kind,
    name,
    person: person.name,
    address,
    read_only: limits.readOnly,
    environments: limits.environments,
    created_at: session.createdAt,
    last_used_at: session.lastUsedAt,
    expires_at: session.expiresAt,
    current: id === caller.session,
  };
}

function sessionsOf({ services: { access }, caller }: ToolContext, everyone: boolean): Session[] {
  const isOwn = ({ person, holder }: Session): boolean => person.id === caller.id || holder.key === caller.id;
  return access.sessions.filter((session) => session.holder.team === caller.team && (everyone || isOwn(session)));
}

export const sessionTools: Tool[] = [
  defineTool({
    name: "list_sessions",
    summary: "List the browsers and command lines that you are signed in to, and the agents that you let in.",
    category: "access",
    effect: "read",
    role: "person",
    personal: true,
    params: { everyone: boolean.default(false).describe("Those of the whole team. This is for admins.") },
    async run({ everyone }, context) {
      if (everyone && !hasRole(context.caller, "admin")) throw forbidden("Only an admin sees everyone's sessions.");
      return { sessions: sessionsOf(context, everyone).map((session) => describe(session, context.caller)) };
    },
    text: ({ sessions }) =>
      listing(sessions, "No sessions.", {
        ID: ({ id }) => id,
        KIND: ({ kind, current }) => (current ? `${kind} (this one)` : kind),
        NAME: ({ name }) => name,
        PERSON: ({ person }) => person,
        FROM: ({ address }) => address,
        "LAST USED": ({ last_used_at }) => last_used_at,
        LIMITS: ({ read_only, environments }) => limitsText({ read_only, environments }),
      }),
  }),
  defineTool({
    name: "end_session",
    summary: "Sign a browser, a command line or an agent out, and end its open streams. An admin may end anyone's.",
    category: "access",
    effect: "destructive",
    role: "person",
    personal: true,
    params: { id: name },
    async run({ id }, context) {
      if (!sessionsOf(context, hasRole(context.caller, "admin")).some((session) => session.id === id))
        throw new NotFoundError(`There is no session ${id}. list_sessions shows them.`);
      await context.services.access.sessions.end(id);
      return { id };
    },
    text: ({ id }) => `Ended session ${id}.`,
  }),
];
