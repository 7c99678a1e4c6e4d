import pLimit from "p-limit";
import type { Collection } from "../../drivers/store/collection.ts";
import { randomId } from "../../support/ids.ts";
import { DAY_MS, fromNow, isPast, MINUTE_MS } from "../../support/time.ts";
import type { Limits, Reference } from "./caller.ts";
import type { Revocations } from "./revocations.ts";

export const SESSION_MS = 30 * DAY_MS;
const RECENT_MS = 15 * MINUTE_MS;
const MAX_PER_PERSON = 100;
const SAVE_USE_EVERY_MS = 5 * MINUTE_MS;

/** The hashes of the tokens that a program holds. */
export interface SessionTokens {
  client: string;
  access: string;
  accessExpiresAt: string;
  /** All refresh tokens of a session start with the same `family`, by which a used one is recognized. */
  refresh?: { family: string; current: string };
}

/** One sign-in: of a person's browser, of a command line, or of an agent that someone let in. */
export interface Session {
  id: string;
  kind: "browser" | "cli" | "agent";
  /** The browser or the program. */
  name: string;
  /** Whose rights it has. */
  holder: Reference;
  person: { id: string; name: string };
  limits: Limits;
  address: string;
  tokens?: SessionTokens;
  createdAt: string;
  lastUsedAt: string;
  expiresAt: string;
}

export type NewSession = Omit<Session, "id" | "createdAt" | "lastUsedAt" | "expiresAt">;

/** Someone who finds an open browser, or copies a program's token, must not be able to add a way in of their own. */
export function isRecentSignIn(session: Session | undefined): boolean {
  return session?.kind === "browser" && Date.now() - Date.parse(session.createdAt) < RECENT_MS;
}

interface Deps {
  records: Collection<Session>;
  revocations: Revocations;
  onChange(team: string): void;
}

/** The sessions of all teams. They are kept in memory too, as every request needs one. */
export class Sessions {
  private sessions = new Map<string, Session>();
  private readonly lock = pLimit(1);

  constructor(private readonly deps: Deps) {}

  load(): Promise<void> {
    return this.lock(async () => {
      this.sessions = new Map((await this.deps.records.list()).map((session) => [session.id, session]));
    });
  }

  /** Those that have not expired, oldest first. */
  filter(matches: (session: Session) => boolean): Session[] {
    return [...this.sessions.values()].filter((session) => matches(session) && !isPast(session.expiresAt));
  }

  byId(id: string): Session | undefined {
    const session = this.sessions.get(id);
    return session && !isPast(session.expiresAt) ? session : undefined;
  }

  start(wanted: NewSession): Promise<Session> {
    return this.lock(async () => {
      const own = this.filter(({ person }) => person.id === wanted.person.id);
      const surplus = own.sort((a, b) => b.lastUsedAt.localeCompare(a.lastUsedAt)).slice(MAX_PER_PERSON - 1);
      await this.remove((session) => surplus.includes(session) || isPast(session.expiresAt));
      const times = { createdAt: fromNow(), lastUsedAt: fromNow(), expiresAt: fromNow(SESSION_MS) };
      const session = await this.save({ ...wanted, ...times, id: randomId() + randomId() });
      this.deps.onChange(session.holder.team);
      return session;
    });
  }

  /** `change` gets the current record. Resolves to undefined if the session has ended, or `change` declines. */
  update(id: string, change: (session: Session) => Partial<Session> | undefined): Promise<Session | undefined> {
    return this.lock(async () => {
      const session = this.byId(id);
      const changes = session && change(session);
      return session && changes && this.save({ ...session, ...changes });
    });
  }

  /** Notes a use for the list of sessions. No request waits for that, or fails because of it. */
  touch(id: string, address: string): void {
    const isStale = ({ lastUsedAt }: Session): boolean => Date.now() - Date.parse(lastUsedAt) > SAVE_USE_EVERY_MS;
    const session = this.byId(id);
    if (!session || !isStale(session)) return;
    const note = (current: Session): Partial<Session> | undefined =>
      isStale(current) ? { lastUsedAt: fromNow(), address } : undefined;
    this.update(id, note).catch(() => undefined);
  }

  end(id: string): Promise<void> {
    return this.endAll((session) => session.id === id);
  }

  endAll(matches: (session: Session) => boolean): Promise<void> {
    return this.lock(() => this.remove(matches));
  }

  private async remove(matches: (session: Session) => boolean): Promise<void> {
    for (const { id, holder } of [...this.sessions.values()].filter(matches)) {
      await this.deps.records.delete(id);
      this.sessions.delete(id);
      this.deps.revocations.revoke(id);
      this.deps.onChange(holder.team);
    }
  }

  private async save(session: Session): Promise<Session> {
    await this.deps.records.put(session.id, session);
    this.sessions.set(session.id, session);
    return session;
  }
}
