import pLimit from "p-limit";
import type { Collection } from "../../../drivers/store/collection.ts";
import { AuthenticationError, ConflictError, NotFoundError, UsageError } from "../../../support/errors.ts";
import { digest, randomId, randomToken } from "../../../support/ids.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { DAY_MS, fromNow } from "../../../support/time.ts";
import { type Credentials, methodsOf, NO_CREDENTIALS, normalizeEmail, type Person, stateOf } from "./person.ts";

const INVITATION_MS = 7 * DAY_MS;

export interface Invited {
  person: Person;
  url: string;
}

interface Deps {
  records: Collection<Person>;
  serviceUrl(): string;
  onChange(team: string): void;
}

/** The accounts of all teams. They are kept in memory too, as every request needs one. */
export class People {
  private people = new Map<string, Person>();
  private readonly lock = pLimit(1);

  constructor(private readonly deps: Deps) {}

  load(): Promise<void> {
    return this.lock(async () => {
      this.people = new Map((await this.deps.records.list()).map((person) => [person.id, person]));
    });
  }

  all(): Person[] {
    return [...this.people.values()];
  }

  list(team: string): Person[] {
    return this.all().filter((person) => person.team === team);
  }

  byId(id: string): Person | undefined {
    return this.people.get(id);
  }

  /** One account for each team that has invited this address. */
  byEmail(email: string): Person[] {
    return this.all().filter((person) => person.email === normalizeEmail(email));
  }

  byInvitation(code: string): Person | undefined {
    const hash = digest(code);
    return this.all().find((person) => person.invitation?.hash === hash && stateOf(person) === "invited");
  }

  require(team: string, email: string): Person {
    const person = this.byEmail(email).find((each) => each.team === team);
    if (person) return person;
    const emails = this.list(team).map((each) => each.email);
    throw new NotFoundError(`${email} is not in this team.${didYouMean(email, emails)} list_people shows who is.`);
  }

  invite(wanted: Pick<Person, "team" | "email" | "role" | "limits">, by: string | undefined): Promise<Invited> {
    return this.lock(async () => {
      if (this.byEmail(wanted.email).some(({ team }) => team === wanted.team))
        throw new ConflictError(`${wanted.email} is in this team already. reset_person makes a new invitation.`);
      const { invitation, url } = this.newInvitation(by);
      const person = { ...wanted, ...NO_CREDENTIALS, id: randomId() + randomId(), invitation };
      return { person: await this.save({ ...person, createdAt: fromNow(), lastSignInAt: null }), url };
    });
  }

  /** Takes away every way to sign in, and invites the person again. */
  async reset(id: string, by: string | undefined): Promise<Invited> {
    const { invitation, url } = this.newInvitation(by);
    return { person: await this.update(id, () => ({ ...NO_CREDENTIALS, invitation })), url };
  }

  /** `change` gets the current record and no other change runs meanwhile, so it can use up a one-time code. */
  update(id: string, change: (person: Person) => Partial<Person>): Promise<Person> {
    return this.lock(async () => {
      const person = this.byId(id);
      if (!person) throw new AuthenticationError("That account was removed. Ask an admin of its team.");
      return this.save({ ...person, ...change(person) });
    });
  }

  /** Changes the ways in which someone signs in. `seen` is the record as it was when they were let in. */
  updateCredentials(seen: Person, change: (person: Person) => Partial<Credentials>): Promise<Person> {
    return this.update(seen.id, (person) => {
      if (person.invitation?.hash !== seen.invitation?.hash)
        throw new AuthenticationError("That invitation was used or replaced meanwhile. Ask an admin for a new one.");
      const changes = change(person);
      if (methodsOf({ ...person, ...changes }).length === 0)
        throw new ConflictError("That is your only way to sign in. Add another one first.");
      return { ...changes, invitation: null };
    });
  }

  delete({ id, team }: Person): Promise<void> {
    return this.lock(async () => {
      await this.deps.records.delete(id);
      this.people.delete(id);
      this.deps.onChange(team);
    });
  }

  private newInvitation(by: string | undefined): Pick<Person, "invitation"> & { url: string } {
    const code = randomToken();
    return {
      invitation: { hash: digest(code), expiresAt: fromNow(INVITATION_MS), by },
      url: `${this.deps.serviceUrl()}/invitation#invitation=${code}`,
    };
  }

  private async save(person: Person): Promise<Person> {
    if (person.role === "admin" && (person.limits.readOnly || person.limits.environments.length > 0))
      throw new UsageError("An admin could lift these limits. Use the role person, or leave the limits out.");
    await this.deps.records.put(person.id, person);
    this.people.set(person.id, person);
    this.deps.onChange(person.team);
    return person;
  }
}
