import { TECHNICAL_MODEL } from "../../data-loss.ts";
import { withDependents } from "../../diff/dependencies.ts";
import type { ModuleDiff } from "../../diff/diff.ts";
import { REMOVING_SQL } from "../../parsers/sql.ts";
import type { Finding } from "../../plan.ts";
import { listedFiles } from "../../project/manifest.ts";
import { MANIFEST_NAMES } from "../../project/modules.ts";
import { recordsIn, recordsMentioning } from "../../records/read-records.ts";
import type { DataRecord } from "../../records/record.ts";
import type { RecordRemoval } from "../../removal.ts";

/** Finds the records that an upgrade would delete, and new calls and SQL that may delete others. */
export async function removedRecords(diff: ModuleDiff): Promise<Finding[]> {
  const { module, changes, manifests } = diff;
  const [wasListed, listed] = [listedFiles(manifests.before), listedFiles(manifests.after)];
  const manifestPath = changes.find(({ name }) => MANIFEST_NAMES.includes(name))?.path;
  // If a file did not change but was added to the manifest or taken out of it, the finding belongs to the manifest.
  const pathOf = (name: string): string | undefined =>
    changes.find((change) => change.name === name)?.path ??
    (wasListed.includes(name) === listed.includes(name) ? undefined : manifestPath);
  const names = [...new Set([...wasListed, ...listed])].filter(pathOf);
  const [before, after] = await Promise.all([
    recordsIn(diff.before, module, names),
    recordsIn(diff.after, module, names),
  ]);
  const findingFor = ({ file }: DataRecord, found: Pick<Finding, "removes" | "mayRemoveMore">): Finding => ({
    path: pathOf(file) ?? "",
    module,
    action: "none",
    reason: "may remove data",
    ...found,
  });

  const known = new Set(before.map(contentOf));
  const added = after.filter((record) => mayHoldData(record) && !known.has(contentOf(record)));
  const remaining = new Set(after.map(({ key }) => key));
  const missing = before.filter(
    (record) => mayHoldData(record) && record.key.startsWith(`${module}.`) && !remaining.has(record.key),
  );
  const declared = missing.length > 0 ? await stillDeclared(diff, listed) : [];
  const own = new Set(declared.flatMap((record) => (record.module === module ? record.key : [])));
  const overrides = declared.filter((record) => record.module !== module);
  const removalOf = (id: string): RecordRemoval => ({
    kind: "record",
    id,
    keptBy: overrides.flatMap((other) => (other.key === id ? other.module : [])),
  });
  return [
    ...missing
      .filter(({ key }) => !own.has(key))
      .map((record) => findingFor(record, { removes: [removalOf(record.key)] })),
    ...added.flatMap((record) =>
      record.deletes ? findingFor(record, { removes: [{ ...removalOf(record.deletes), deleted: true }] }) : [],
    ),
    ...added.filter(hasUnknownEffect).map((record) => findingFor(record, { mayRemoveMore: true })),
  ];
}

/** Odoo keeps a record that any file still loads, even a file of a dependent module. */
async function stillDeclared({ after, module }: ModuleDiff, listed: string[]): Promise<DataRecord[]> {
  const dependents = (await withDependents(after, [module])).filter((name) => name !== module);
  const theirs = await Promise.all(dependents.map((name) => recordsMentioning(after, name, [`${module}.`])));
  return [...(await recordsIn(after, module, listed)), ...theirs.flat()];
}

/** Tells whether loading the record may delete rows of any table. */
export function mayDeleteRows(record: DataRecord): boolean {
  return mayHoldData(record) && (record.tag === "delete" || hasUnknownEffect(record));
}

function mayHoldData({ tag, model }: DataRecord): boolean {
  return ["record", "row", "delete", "function", "sql"].includes(tag) && !TECHNICAL_MODEL.test(model);
}

function contentOf({ key, values }: DataRecord): string {
  return key + (values.get("statements") ?? "");
}

function hasUnknownEffect({ tag, noupdate, deletes, values }: DataRecord): boolean {
  if (tag === "sql") return REMOVING_SQL.test(values.get("statements") ?? "");
  return (tag === "function" && !noupdate) || (tag === "delete" && !deletes);
}
