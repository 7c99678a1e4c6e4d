import type { Query } from "../../../../drivers/postgres/query.ts";
import { Revision } from "../../../../smart-pull/diff/revision.ts";
import type { Plan } from "../../../../smart-pull/plan.ts";
import { listedFiles } from "../../../../smart-pull/project/manifest.ts";
import { readRecords } from "../../../../smart-pull/records/read-records.ts";
import { mayDeleteRows } from "../../../../smart-pull/rules/data/removed-records.ts";
import { INSTALL_HOOKS } from "../../../../smart-pull/rules/manifest.ts";
import type { ResolvedRelease } from "../../../instances/release-resolver.ts";
import { readModules, readUpdatedRecords } from "./declarations.ts";
import { moduleOutcomes } from "./module-outcomes.ts";
import { inheritingId } from "./record-forecast.ts";

/** Whether code that no diff shows may delete rows as these modules load. It reads all their data files. */
export async function unchangedCodeMayDelete(
  query: Query,
  { modules, repositories, image }: ResolvedRelease,
  { install, upgrade }: Pick<Plan, "install" | "upgrade">,
): Promise<boolean> {
  const rows = await readModules(query);
  const { upgraded, present } = moduleOutcomes(rows, upgrade, install, Number.parseInt(image.series, 10));
  const unaffected = new Set(
    rows.filter(({ name, state }) => state === "installed" && !upgraded.has(name)).map(({ name }) => name),
  );
  const revisions = new Map(
    repositories.map((repository) => [repository.pathPrefix, Revision.of(repository.tree, repository)]),
  );
  for (const module of present) {
    if (unaffected.has(module)) continue;
    const mounted = modules.get(module);
    const revision = mounted && revisions.get(mounted.pathPrefix);
    const isNew = !upgraded.has(module);
    // The image's modules cannot be read. Odoo's own are trusted to install without deleting.
    if (revision ? await mayDelete(query, revision, module, isNew) : !isNew) return true;
  }
  return false;
}

async function mayDelete(query: Query, revision: Revision, module: string, isNew: boolean): Promise<boolean> {
  const manifest = await revision.manifest(module);
  if (!manifest || (isNew && INSTALL_HOOKS.some((hook) => manifest.values[hook]))) return true;
  const files = await Promise.all(listedFiles(manifest).map((name) => readRecords(revision, module, name)));
  if (files.some((file) => file instanceof Error)) return true;
  const records = files.flatMap((file) => (file instanceof Error ? [] : file));
  // An install runs `noupdate` calls too.
  if (records.some((record) => mayDeleteRows(isNew ? { ...record, noupdate: false } : record))) return true;
  // The database may not have been upgraded since a record left the code.
  const declared = new Set(records.map(({ key }) => key));
  const stored = await readUpdatedRecords(query, module);
  return stored.some(({ xmlId, model }) => !declared.has(xmlId) && !declared.has(inheritingId(xmlId, model)));
}
