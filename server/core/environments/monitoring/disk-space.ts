import { lstat, readdir } from "node:fs/promises";
import { basename, join } from "node:path";
import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import type { Databases } from "../../../drivers/postgres/databases.ts";
import type { Runtime } from "../../../drivers/runtime/runtime.ts";
import { ConflictError } from "../../../support/errors.ts";
import { megabytes } from "../../../support/text.ts";
import { DAY_MS } from "../../../support/time.ts";
import type { SharedCheckouts } from "../../code/extra-addons/shared-checkouts.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { SpareDatabases } from "../../host/spare-databases.ts";
import type { Job } from "../../jobs/job.ts";
import type { JobQueue } from "../../jobs/job-queue.ts";
import type { TemplateStore } from "../../templates/template-store.ts";
import type { Snapshots } from "../deploy/snapshots/snapshots.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";

const SNAPSHOT_MAX_AGE_MS = 7 * DAY_MS;

export interface DiskItem {
  kind: "environment" | "template" | "spare" | "snapshot" | "cache" | "image";
  name: string;
  size_mb: number;
  /** A snapshot that holds what a deployment removed or replaced. It stays until it is deleted. */
  kept?: boolean;
}

/** Only an item that nothing needs has `remove`. */
type RemovableItem = DiskItem & { remove?: () => Promise<void> };

interface Deps {
  environments: EnvironmentStore;
  templates: TemplateStore;
  snapshots: Snapshots;
  gitCache: GitCache;
  sharedCheckouts: SharedCheckouts;
  databases: Databases;
  spares: SpareDatabases;
  filestores: Filestores;
  runtime: Runtime;
  jobs: JobQueue;
}

const plain = ({ remove: _, ...item }: RemovableItem): DiskItem => item;

/** Reports what takes disk space, and removes what nothing needs. */
export class DiskSpace {
  constructor(private readonly deps: Deps) {}

  async usage(): Promise<{ free_mb: number; total_mb: number; items: DiskItem[] }> {
    const [{ freeBytes, totalBytes }, data, other] = await Promise.all([
      this.deps.filestores.space(),
      this.databasesAndFilestores(),
      this.snapshotsAndCaches(),
    ]);
    const items = [...data, ...other].map(plain).sort((a, b) => b.size_mb - a.size_mb);
    return { free_mb: megabytes(freeBytes), total_mb: megabytes(totalBytes), items };
  }

  async cleanUp(dryRun: boolean, job: Job): Promise<{ dry_run: boolean; freed_mb: number; items: DiskItem[] }> {
    const unused = (await this.snapshotsAndCaches()).filter(({ remove }) => remove);
    for (const { name, remove } of dryRun ? [] : unused) {
      // Another job may be about to use something that nothing uses yet.
      if (this.deps.jobs.liveCount > 1) throw new ConflictError("Other work is under way. Clean up when it is done.");
      if (remove) await job.step(`Remove ${name}`, remove);
    }
    const total = unused.reduce((sum, { size_mb }) => sum + size_mb, 0);
    return { dry_run: dryRun, freed_mb: Math.round(total * 10) / 10, items: unused.map(plain) };
  }

  private async databasesAndFilestores(): Promise<RemovableItem[]> {
    const { environments, templates, databases, spares, filestores } = this.deps;
    const files = await filestores.sizes();
    const items: RemovableItem[] = [];
    for (const { name, instance } of await environments.list()) {
      const bytes = (await databases.sizeBytes(instance.login.database)) + (files.get(`instances/${instance.id}`) ?? 0);
      items.push({ kind: "environment", name, size_mb: megabytes(bytes) });
    }
    for (const template of await templates.list()) {
      const bytes =
        (await databases.sizeBytes((await templates.describe(template)).database)) +
        (files.get(`templates/${template.id}`) ?? 0);
      items.push({ kind: "template", name: template.name, size_mb: megabytes(bytes) });
      const spareBytes = await spares.sizeBytes(template.id);
      if (spareBytes > 0) items.push({ kind: "spare", name: template.name, size_mb: megabytes(spareBytes) });
    }
    return items;
  }

  private async snapshotsAndCaches(): Promise<RemovableItem[]> {
    const { environments, snapshots, gitCache, sharedCheckouts } = this.deps;
    const { images } = this.deps.runtime;
    const all = await environments.list();
    const items: RemovableItem[] = [];
    for (const environment of all) {
      for (const snapshot of await snapshots.list(environment)) {
        const stale =
          snapshot.automatic && !snapshot.kept && Date.now() - Date.parse(snapshot.createdAt) > SNAPSHOT_MAX_AGE_MS;
        const remove = stale ? (): Promise<void> => snapshots.remove(environment, snapshot) : undefined;
        items.push({
          kind: "snapshot",
          name: `${environment.name}: ${snapshot.name}`,
          size_mb: snapshot.sizeMb,
          ...(snapshot.kept && { kept: true }),
          remove,
        });
      }
    }
    const folder = async (
      label: string,
      { path, used }: { path: string; used: boolean },
      remove: () => Promise<void>,
    ): Promise<void> => {
      items.push({
        kind: "cache",
        name: `${label} ${basename(path).slice(0, 8)}`,
        size_mb: megabytes(await folderBytes(path)),
        remove: used ? undefined : remove,
      });
    };
    for (const cache of await gitCache.caches())
      await folder("Git cache", cache, () => gitCache.removeCache(cache.path));
    const pinned = all.flatMap(({ record }) => record.release.extras.map(({ code }) => code));
    for (const checkout of await sharedCheckouts.list(pinned))
      await folder("Extra addons", checkout, () => sharedCheckouts.remove(checkout.path));
    for (const { reference, bytes } of await images.unused()) {
      items.push({
        kind: "image",
        name: `Dependencies ${reference.slice(-20, -12)}`,
        size_mb: megabytes(bytes),
        remove: () => images.remove(reference),
      });
    }
    return items;
  }
}

async function folderBytes(path: string): Promise<number> {
  let total = 0;
  for (const entry of await readdir(path, { withFileTypes: true }).catch(() => [])) {
    const inner = join(path, entry.name);
    total += entry.isDirectory() ? await folderBytes(inner) : ((await lstat(inner).catch(() => undefined))?.size ?? 0);
  }
  return total;
}
