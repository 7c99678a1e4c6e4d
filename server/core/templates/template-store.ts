import pLimit from "p-limit";
import type { Filestores } from "../../drivers/filestore/filestores.ts";
import type { Settings } from "../../drivers/home/settings.ts";
import type { Databases } from "../../drivers/postgres/databases.ts";
import type { Collection } from "../../drivers/store/collection.ts";
import { awaitAll, Locks } from "../../support/async.ts";
import { ConflictError, NotFoundError, UsageError } from "../../support/errors.ts";
import type { NetworkMode } from "../../support/host-rules.ts";
import { didYouMean } from "../../support/suggest.ts";
import { megabytes } from "../../support/text.ts";
import { DAY_MS, HOUR_MS } from "../../support/time.ts";
import { describePin, type PinView, type ReleaseSource } from "../code/code-version.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { ResourceNames } from "../host/resource-names.ts";
import type { SpareDatabases } from "../host/spare-databases.ts";
import type { InstanceStore } from "../instances/instance-store.ts";

const IN_USE_MS = 7 * DAY_MS;

/** One version of a template. Its data never changes. */
export interface TemplateRecord {
  /** The id of the instance that it was made from. */
  id: string;
  name: string;
  /** Only the newest current one of a name can be seen or cloned. The others go when no instance uses them. */
  state: "building" | "current" | "retired";
  createdAt: string;
  /** When an environment was last made from it, to the hour. */
  usedAt?: string;
  image: string;
  series: string;
  modules: string[];
  /** The code that its database was last brought up to. */
  source: ReleaseSource;
  /** Its asset bundles were compiled when it was built. */
  hasBundles?: boolean;
  /** What its environments get. If it is absent, the settings decide. */
  network?: NetworkMode;
  /** A create built it for this project, from these of its modules. */
  automatic?: { project: string; modules: string[]; demo: boolean };
}

export interface TemplateView {
  template_name: string;
  odoo_image: string;
  odoo_version: string;
  repo_url: string | null;
  git_branch: string | null;
  commit: string | null;
  extra_addons: PinView[];
  modules: string[];
  /** What a new environment gets. */
  network: NetworkMode;
  /** A create built it, as no template fitted. */
  automatic: boolean;
  database: string;
  size_mb: number;
  environments: string[];
  created_at: string;
}

interface Deps {
  records: Collection<TemplateRecord>;
  instances: InstanceStore;
  databases: Databases;
  filestores: Filestores;
  gitCache: GitCache;
  names: ResourceNames;
  spares: SpareDatabases;
  settings: Pick<Settings, "network">;
}

export const templateHolder = (id: string): string => `template-${id}`;

export function isNoTemplate(name: string | undefined): name is undefined {
  return name === undefined || name.toLowerCase() === "none";
}

function lastUse({ usedAt, createdAt }: TemplateRecord): number {
  return Date.parse(usedAt ?? createdAt);
}

export class TemplateStore {
  private readonly lock = pLimit(1);
  private readonly publishing = new Locks();

  constructor(private readonly deps: Deps) {}

  versions(): Promise<TemplateRecord[]> {
    return this.deps.records.list();
  }

  async list(): Promise<TemplateRecord[]> {
    const current = (await this.deps.records.list()).filter(({ state }) => state === "current");
    // One write replaces a template: of those that share a name, the newest counts.
    return [...new Map(current.map((template) => [template.name, template])).values()];
  }

  async find(name: string): Promise<TemplateRecord | undefined> {
    return (await this.list()).find((template) => template.name === name);
  }

  async require(name: string): Promise<TemplateRecord> {
    const template = await this.find(name);
    if (template) return template;
    const hint = didYouMean(name, await this.list());
    throw new NotFoundError(
      `There is no template "${name}".${hint} list_templates shows those that exist, and "none" gives a fresh database.`,
    );
  }

  async requireFreeName(name: string, overwrite: boolean): Promise<void> {
    if (isNoTemplate(name)) throw new UsageError('"none" means no template. Choose another name.');
    if (overwrite || !(await this.find(name))) return;
    throw new ConflictError(
      `The template "${name}" already exists. Choose another name, delete it first, or pass overwrite=true.`,
    );
  }

  /** The template cannot be removed during the work, which is the time to allocate an instance on it. */
  use<T>(name: string, work: (template: TemplateRecord) => Promise<T>): Promise<T> {
    return this.lock(async () => work(await this.require(name)));
  }

  /** Works like `use`, and counts the template as in use. */
  useForCreate<T>(name: string, work: (template: TemplateRecord) => Promise<T>): Promise<T> {
    return this.use(name, async (template) => {
      if (Date.now() - lastUse(template) > HOUR_MS)
        await this.save({ ...template, usedAt: new Date().toISOString() }, "current");
      return work(template);
    });
  }

  /** Those that were made or used for a create lately. */
  async inUse(): Promise<TemplateRecord[]> {
    return (await this.list()).filter((template) => Date.now() - lastUse(template) < IN_USE_MS);
  }

  /** Undefined if neither the template nor the settings choose one. */
  networkOf(template: Pick<TemplateRecord, "network"> | undefined): NetworkMode | undefined {
    return template?.network ?? this.deps.settings.network;
  }

  /** Its environments keep theirs. */
  setNetwork(name: string, network: NetworkMode): Promise<void> {
    return this.use(name, (template) => this.save({ ...template, network }, "current"));
  }

  async describe(template: TemplateRecord): Promise<TemplateView> {
    const { id, name, image, series, modules, source, createdAt } = template;
    const database = this.deps.names.templateDatabase(id);
    return {
      template_name: name,
      odoo_image: image,
      odoo_version: series,
      repo_url: source.code.origin || null,
      git_branch: source.branch || null,
      commit: source.code.commit,
      extra_addons: source.extras.map(describePin),
      modules,
      network: this.networkOf(template) ?? "open",
      automatic: template.automatic !== undefined,
      database,
      size_mb: megabytes(await this.deps.databases.sizeBytes(database)),
      environments: await this.usersOf(name),
      created_at: createdAt,
    };
  }

  /** Records a version, has `storeData` put its data in place, and then makes it the current one of its name. */
  publish(template: TemplateRecord, overwrite: boolean, storeData: () => Promise<void>): Promise<void> {
    return this.publishing.hold(template.name, async () => {
      await this.requireFreeName(template.name, overwrite);
      await this.save(template, "building");
      await storeData();
      await this.lock(() => this.save(template, "current"));
      this.deps.spares.refillSoon();
    });
  }

  async delete(name: string): Promise<void> {
    await this.use(name, async (template) => {
      const users = await this.usersOf(name);
      if (users.length > 0) {
        throw new ConflictError(
          `The template "${name}" is in use by ${users.join(", ")}. Delete those environments first.`,
        );
      }
      // Earlier versions go first, so that none of them can come back.
      for (const version of await this.deps.records.matching("state", "current")) {
        if (version.name === name && version.id !== template.id) await this.save(version, "retired");
      }
      await this.save(template, "retired");
    });
    await this.removeUnusedVersions();
  }

  /** Removes the versions that are not current, not being built, and used by no instance. */
  removeUnusedVersions(): Promise<void> {
    const { records, instances, databases, filestores, gitCache, names, spares } = this.deps;
    return this.lock(async () => {
      const all = await records.list();
      const current = (await this.list()).map(({ id }) => id);
      const old = all.filter(({ id }) => !current.includes(id));
      for (const { id } of old) await spares.discard(id);
      const needed = (await instances.list()).flatMap(({ id, base }) => [id, base?.templateId]);
      for (const { id } of old.filter((template) => !needed.includes(template.id))) {
        await awaitAll(
          databases.drop(names.templateDatabase(id)),
          filestores.removeTemplate(id),
          gitCache.release(templateHolder(id)),
        );
        await records.delete(id);
      }
    });
  }

  private save(template: TemplateRecord, state: TemplateRecord["state"]): Promise<void> {
    return this.deps.records.put(template.id, { ...template, state });
  }

  /** Those on an earlier version count too, as a recreate looks their template up by name. */
  private async usersOf(name: string): Promise<string[]> {
    const ids = (await this.versions()).filter((version) => version.name === name).map(({ id }) => id);
    const instances = (await this.deps.instances.list()).filter(({ base }) => base && ids.includes(base.templateId));
    return [...new Set(instances.map(({ subject }) => subject.slice(subject.indexOf(":") + 1)))];
  }
}
