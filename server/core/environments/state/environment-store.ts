import { join } from "node:path";
import pLimit from "p-limit";
import type { Collection } from "../../../drivers/store/collection.ts";
import { LimitError, NotFoundError, NotRunningError } from "../../../support/errors.ts";
import { findFreePort } from "../../../support/ports.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { plural } from "../../../support/text.ts";
import type { InstanceStore } from "../../instances/instance-store.ts";
import { Environment, type EnvironmentDeps } from "./environment.ts";
import { migrateJournal } from "./legacy-journal.ts";
import { chooseSlug, folderName } from "./names.ts";
import type { EnvironmentRecord } from "./record.ts";

interface Deps extends Omit<EnvironmentDeps, "freePort"> {
  records: Collection<EnvironmentRecord>;
  instances: InstanceStore;
  workspacesFolder: string;
  limit(): number;
}

/** A team's environments. */
export class EnvironmentStore {
  private readonly lock = pLimit(1);
  private readonly environmentDeps: EnvironmentDeps;

  constructor(private readonly deps: Deps) {
    this.environmentDeps = { ...deps, freePort: () => this.freePort() };
  }

  async list(): Promise<Environment[]> {
    return (await this.deps.records.list()).map((record) => this.open(record));
  }

  async find(name: string): Promise<Environment | undefined> {
    const record = await this.deps.records.get(name);
    return record && this.open(record);
  }

  async findBySlug(slug: string): Promise<Environment | undefined> {
    const [record] = await this.deps.records.list(slug);
    return record && this.open(record);
  }

  async require(name: string): Promise<Environment> {
    const environment = await this.find(name);
    if (environment) return environment;
    const hint = didYouMean(name, await this.deps.records.list());
    throw new NotFoundError(`There is no environment "${name}".${hint} \`branchyard ls\` lists them.`);
  }

  /** Until it is built, an environment's database may be missing or not yet sanitized. */
  async requireBuilt(name: string): Promise<Environment> {
    const environment = await this.require(name);
    if (!environment.record.creating) return environment;
    throw new NotRunningError(`"${name}" is still being created. Try again when it runs.`);
  }

  workspaceOf(name: string): string {
    return join(this.deps.workspacesFolder, folderName(name));
  }

  /** Records a new environment with a slug and a port that no other has. */
  add(name: string, make: (slug: string, port: number) => Promise<EnvironmentRecord>): Promise<Environment> {
    return this.lock(async () => {
      const taken = (await this.deps.records.list()).map((record) => record.slug);
      const limit = this.deps.limit();
      if (taken.length >= limit) {
        throw new LimitError(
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
  unsaved(record: EnvironmentRecord): Environment {
    const nowhere = { read: async (): Promise<undefined> => undefined, write: async (): Promise<void> => undefined };
    return new Environment(record, this.deps.instances.open(record.instance), this.environmentDeps, nowhere);
  }

  deleteRecord(name: string): Promise<void> {
    return this.deps.records.delete(name);
  }

  private open(record: EnvironmentRecord): Environment {
    const { records, instances } = this.deps;
    return new Environment(migrateJournal(record), instances.open(record.instance), this.environmentDeps, {
      read: () => records.get(record.name).then((stored) => stored && migrateJournal(stored)),
      write: (changed) => records.put(changed.name, changed, changed.slug),
    });
  }

  private async freePort(): Promise<number> {
    return findFreePort((await this.deps.records.list()).flatMap(({ port, debugPort }) => [port, debugPort]));
  }
}
