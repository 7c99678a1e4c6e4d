import { join } from "node:path";
import type { Collection } from "../../../drivers/store/collection.ts";
import { Locks } from "../../../support/async.ts";
import { BranchyardError } from "../../../support/errors.ts";
import { findFreePort } from "../../../support/ports.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { plural } from "../../../support/text.ts";
import type { Instances } from "../../instances/instance-store.ts";
import { Environment, type EnvironmentNeeds } from "./environment.ts";
import { withCurrentJournal } from "./legacy-journal.ts";
import { chooseSlug, folderName } from "./names.ts";
import type { EnvironmentRecord } from "./record.ts";

interface Needs extends Omit<EnvironmentNeeds, "freePort"> {
  records: Collection<EnvironmentRecord>;
  instances: Instances;
  workspacesFolder: string;
  limit(): number;
}

/** A team's environments. */
export class Environments {
  private readonly lock = new Locks();
  private readonly forEach: EnvironmentNeeds;

  constructor(private readonly needs: Needs) {
    this.forEach = { ...needs, freePort: () => this.freePort() };
  }

  async list(): Promise<Environment[]> {
    return (await this.needs.records.list()).map((record) => this.open(record));
  }

  async find(name: string): Promise<Environment | undefined> {
    const record = await this.needs.records.get(name);
    return record && this.open(record);
  }

  async findBySlug(slug: string): Promise<Environment | undefined> {
    const [record] = await this.needs.records.list(slug);
    return record && this.open(record);
  }

  async require(name: string): Promise<Environment> {
    const environment = await this.find(name);
    if (environment) return environment;
    const hint = didYouMean(
      name,
      (await this.needs.records.list()).map((record) => record.name),
    );
    throw new BranchyardError(
      "NotFoundError",
      `There is no environment "${name}".${hint} \`branchyard ls\` lists them.`,
    );
  }

  /** Until it is built, an environment's database may be missing or not yet sanitized. */
  async requireBuilt(name: string): Promise<Environment> {
    const environment = await this.require(name);
    if (!environment.record.creating) return environment;
    throw new BranchyardError("NotRunningError", `"${name}" is still being created. Try again when it runs.`);
  }

  workspaceOf(name: string): string {
    return join(this.needs.workspacesFolder, folderName(name));
  }

  /** Records a new environment with a slug and a port that no other has. */
  admit(name: string, make: (slug: string, port: number) => Promise<EnvironmentRecord>): Promise<Environment> {
    return this.lock.hold("", async () => {
      const taken = (await this.needs.records.list()).map((record) => record.slug);
      const limit = this.needs.limit();
      if (taken.length >= limit) {
        throw new BranchyardError(
          "LimitError",
          `This team may have ${plural(limit, "environment")}. Delete one, or have max_environments raised.`,
        );
      }
      const slug = chooseSlug(name, taken);
      const environment = this.open(await make(slug, await this.freePort()));
      await environment.save({});
      return environment;
    });
  }

  /** An environment that nobody else sees, and whose changes are not stored. */
  draft(record: EnvironmentRecord): Environment {
    const nowhere = { read: async (): Promise<undefined> => undefined, write: async (): Promise<void> => undefined };
    return new Environment(record, this.needs.instances.open(record.instance), this.forEach, nowhere);
  }

  forget(name: string): Promise<void> {
    return this.needs.records.delete(name);
  }

  private open(record: EnvironmentRecord): Environment {
    const { records, instances } = this.needs;
    return new Environment(withCurrentJournal(record), instances.open(record.instance), this.forEach, {
      read: () => records.get(record.name).then((stored) => stored && withCurrentJournal(stored)),
      write: (changed) => records.put(changed.name, changed, changed.slug),
    });
  }

  private async freePort(): Promise<number> {
    return findFreePort((await this.needs.records.list()).flatMap(({ port, debugPort }) => [port, debugPort]));
  }
}
