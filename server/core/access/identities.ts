import { DEFAULT_TEAM } from "../../drivers/home/home.ts";
import { AuthenticationError } from "../../support/errors.ts";
import { digest, isSameSecret } from "../../support/ids.ts";
import { isPast } from "../../support/time.ts";
import type { People } from "./accounts/people.ts";
import { identityOfPerson } from "./accounts/person.ts";
import { CALLS_PER_MINUTE, hasRole, type Identity, narrow, OWNER_ID, ownerOf, type Reference } from "./caller.ts";
import type { Keys } from "./keys.ts";
import type { Session, Sessions } from "./sessions.ts";

interface Deps {
  ownerToken: string;
  keys: Keys;
  people: People;
  sessions: Sessions;
}

/** Finds out who is behind a token or a reference, with the rights that they have now. */
export class Identities {
  /** This changes with the owner's token, so replacing the token ends all that was set up with it. */
  private readonly ownerKey: string;

  constructor(private readonly deps: Deps) {
    this.ownerKey = digest(deps.ownerToken);
  }

  referenceTo({ id, team }: Pick<Identity, "id" | "team">): Reference {
    return { key: id === OWNER_ID ? this.ownerKey : id, team };
  }

  isOwner({ key }: Reference): boolean {
    return key === this.ownerKey;
  }

  /** Undefined when it is gone, paused or expired. */
  byReference(reference: Reference): Identity | undefined {
    if (this.isOwner(reference)) return ownerOf(reference.team);
    try {
      return this.byId(reference.key);
    } catch {
      return undefined;
    }
  }

  /** A person, an agent or a key. Throws for a key that may not be used now. */
  byId(id: string): Identity | undefined {
    const { keys, people, sessions } = this.deps;
    const person = people.byId(id);
    if (person) return person.invitation ? undefined : identityOfPerson(person);
    return sessions.byId(id)?.kind === "agent" ? this.bySession(id) : this.withinPersonsRights(keys.byId(id));
  }

  bySession(id: string): Identity | undefined {
    const session = this.deps.sessions.byId(id);
    const holder = session && this.byReference(session.holder);
    if (!session || !holder) return undefined;
    const expiresAt = holder.expiresAt && holder.expiresAt < session.expiresAt ? holder.expiresAt : session.expiresAt;
    const identity = { ...holder, person: session.person, session: id, expiresAt };
    return session.kind === "agent" ? agentOf(session, identity) : identity;
  }

  /** This needs no database, so the owner can be told when that is down. */
  byOwnerToken(token: string): Identity | undefined {
    return isSameSecret(token, this.deps.ownerToken) ? ownerOf(DEFAULT_TEAM) : undefined;
  }

  /** Undefined for a token that nobody has. Throws for one that may not be used now, or not here. */
  byToken(token: string, { forMcp }: { forMcp: boolean }): Identity | undefined {
    const key = this.deps.keys.byToken(token);
    if (key) return this.withinPersonsRights(key);
    const hash = digest(token);
    const [session] = this.deps.sessions.filter(({ tokens }) => tokens?.access === hash);
    if (!session) return undefined;
    if (isPast(session.tokens?.accessExpiresAt)) throw new AuthenticationError("That token has expired. Refresh it.");
    if (session.kind === "agent" && !forMcp)
      throw new AuthenticationError("That token was issued for /mcp only. Use a key for anything else.");
    return this.bySession(session.id);
  }

  /** A person's key never has more rights than the person. */
  private withinPersonsRights(key: Identity | undefined): Identity | undefined {
    if (!key?.person) return key;
    const person = this.deps.people.byId(key.person.id);
    const scope = person && narrow(key.scope, person.limits);
    return person && scope && { ...key, scope, role: hasRole(key, person.role) ? person.role : key.role };
  }
}

/** An agent is an identity of its own, so the person who let it in can approve its requests. */
function agentOf({ id, name, limits }: Session, holder: Identity): Identity | undefined {
  const scope = narrow(holder.scope, limits);
  const callsPerMinute = holder.callsPerMinute ?? CALLS_PER_MINUTE;
  return scope && { ...holder, id, name, role: "agent", scope, callsPerMinute, dependsOn: [holder.id] };
}
