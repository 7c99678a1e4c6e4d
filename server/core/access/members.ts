import { fromNow } from "../../support/time.ts";
import { withChanges } from "../../support/with-changes.ts";
import type { Invited, People } from "./accounts/people.ts";
import { identityOfPerson, type Person, type PersonRole } from "./accounts/person.ts";
import { canSee, type Identity, type Limits } from "./caller.ts";
import type { Keys } from "./keys.ts";
import type { Revocations } from "./revocations.ts";
import type { Sessions } from "./sessions.ts";
import type { ShareLinks } from "./share-links.ts";
import type { SshKeys } from "./ssh/ssh-keys.ts";

interface Deps {
  people: People;
  sessions: Sessions;
  keys: Keys;
  sshKeys: SshKeys;
  shareLinks: ShareLinks;
  revocations: Revocations;
}

/** What an admin does to the people of one team. */
export class Members {
  constructor(
    private readonly team: string,
    private readonly deps: Deps,
  ) {}

  list(): Person[] {
    return this.deps.people.list(this.team);
  }

  require(email: string): Person {
    return this.deps.people.require(this.team, email);
  }

  /** The account of a person, or of the person whose key or agent this is. */
  accountOf({ person }: Identity): Person | undefined {
    return person && this.deps.people.byId(person.id);
  }

  invite(email: string, role: PersonRole, limits: Limits, admin: Identity): Promise<Invited> {
    return this.deps.people.invite({ team: this.team, email, role, limits }, admin.person?.id);
  }

  async update(email: string, role: PersonRole | undefined, limits: Partial<Limits>): Promise<Person> {
    const before = this.require(email);
    const person = await this.deps.people.update(before.id, (current) => ({
      role: role ?? current.role,
      limits: withChanges(current.limits, limits),
    }));
    // What they have open, or have handed out, was allowed under the old rights.
    if (JSON.stringify(person) !== JSON.stringify(before)) this.deps.revocations.revoke(person.id);
    if (before.role === "admin" && person.role !== "admin") await this.endWhatAdminHandedOut(person.id);
    await this.deps.shareLinks.revokeAllOf(
      person.id,
      (environment) => person.limits.readOnly || !canSee(identityOfPerson(person), environment),
    );
    return person;
  }

  async reset(email: string, admin: Identity): Promise<Invited> {
    const person = this.require(email);
    const invited = await this.deps.people.reset(person.id, admin.person?.id);
    await this.endAccess(person);
    return invited;
  }

  async remove(email: string): Promise<void> {
    const person = this.require(email);
    // The account goes last, so that a removal that was interrupted can be repeated.
    await this.deps.people.reset(person.id, undefined);
    await this.endAccess(person);
    await this.deps.people.delete(person);
  }

  /** Ends every way in that the person has, or may have kept a copy of. */
  private async endAccess({ id }: Person): Promise<void> {
    const { sessions, keys, sshKeys, shareLinks, revocations } = this.deps;
    revocations.revoke(id);
    await keys.revokeAll((key) => key.person?.id === id);
    await sessions.endAll(({ person }) => person.id === id);
    await sshKeys.removeHeldBy(id);
    await shareLinks.revokeAllOf(id);
    await this.endWhatAdminHandedOut(id);
  }

  /** An admin has seen the tokens and the invitations that they made for others. */
  private async endWhatAdminHandedOut(id: string): Promise<void> {
    const { people, keys } = this.deps;
    await keys.revokeAll((key) => key.createdBy === id && key.person?.id !== id);
    for (const invited of this.list().filter((other) => other.id !== id && other.invitation?.by === id)) {
      await people.update(invited.id, ({ invitation }) => ({
        invitation: invitation && { ...invitation, expiresAt: fromNow() },
      }));
    }
  }
}
