import { pairUp } from "../../../support/collections.ts";
import type { Diff } from "../../diff/diff.ts";
import type { RuleResult } from "../../plan.ts";
import type { DataRecord } from "../../records/record.ts";
import { isLoaded, notLoaded } from "../languages.ts";

interface RecordResult extends RuleResult {
  file: string;
}

const NOUPDATE_CAUSE = "it is `noupdate`, so no upgrade rewrites it";

/** Decides what each added, removed or edited record needs. Records may have moved between the files. */
export function compareRecords(diff: Diff, before: DataRecord[], after: DataRecord[]): RecordResult[] {
  return pairUp(before, after, ({ key }) => key).flatMap(([old, current]) => {
    // A record that is written several times depends on the order of the writes, which is not analysed.
    const isRepeated = old.length > 1 || current.length > 1;
    return Array.from({ length: Math.max(old.length, current.length) }, (_, index): RecordResult[] => {
      const [left, right] = [old[index], current[index]];
      const results = compareRecord(diff, left, right, isRepeated);
      return results.map((result) => ({ ...result, file: (right ?? left)?.file ?? "" }));
    }).flat();
  });
}

function compareRecord(
  diff: Diff,
  old: DataRecord | undefined,
  current: DataRecord | undefined,
  isRepeated: boolean,
): RuleResult[] {
  if (!current) return old ? [classifyRemoved(old)] : [];
  if (!old) return [classifyAdded(current)];
  return [
    ...compareNoupdate(old, current),
    ...compareValues(diff, old, current, isRepeated),
    ...compareViewBody(old, current, isRepeated),
  ];
}

function classifyAdded({ label, noupdate, forcecreate }: DataRecord): RuleResult {
  if (!noupdate || forcecreate) return upgrade(`${label} added`);
  return notApplied(`${label} added`, "it is in a `noupdate` block and takes effect only on install");
}

function classifyRemoved({ label, tag, noupdate }: DataRecord): RuleResult {
  if (tag === "delete" || (tag === "function" && noupdate)) return { action: "refresh", reason: `${label} removed` };
  if (!noupdate) return upgrade(`${label} removed`);
  return notApplied(`${label} removed`, "an upgrade never deletes a `noupdate` record");
}

/** The database keeps the flag that a record was created with. */
function compareNoupdate(old: DataRecord, current: DataRecord): RuleResult[] {
  if (old.noupdate === current.noupdate) return [];
  if (current.noupdate) return [{ action: "refresh", reason: `${current.label} became \`noupdate\`` }];
  const reason = `${current.label} is no longer \`noupdate\``;
  // The database has no `noupdate` flag from this module for a record without an id, or one of another module.
  if (!current.key.startsWith(`${current.module}.`)) return [upgrade(reason)];
  return [notApplied(reason, "existing databases keep the flag")];
}

function compareValues(diff: Diff, old: DataRecord, current: DataRecord, isRepeated: boolean): RuleResult[] {
  const names = new Set([...current.values.keys(), ...old.values.keys()]);
  return [...names]
    .filter((name) => old.values.get(name) !== current.values.get(name))
    .map((name) => {
      const reason = `\`${name}\` of ${current.label} changed`;
      // Since Odoo 19, a field such as `name@fr` holds a translation.
      const language = /@(.+)/.exec(name)?.[1];
      if (language && !isLoaded(diff, language))
        return { action: "none", reason: `${reason}; ${notLoaded([language])}` };
      if (isNoupdate(old, current)) return notApplied(`${current.label} edited`, NOUPDATE_CAUSE);
      if (name === "active" && ["template", "asset"].includes(current.tag)) {
        return notApplied(reason, "Odoo reads that attribute only when it creates the record");
      }
      const isDropped = !current.values.has(name) && !name.startsWith("<");
      if (isDropped && current.tag === "record" && !old.view && !isRepeated) {
        return notApplied(`\`${name}\` dropped from ${current.label}`, "an upgrade leaves the old value in place");
      }
      return {
        ...upgrade(current.tag === "sql" ? "its statements changed" : reason),
        translations: language !== undefined,
      };
    });
}

function compareViewBody(old: DataRecord, current: DataRecord, isRepeated: boolean): RuleResult[] {
  const { label, view } = current;
  const bodyChanged = old.view?.body !== view?.body;
  // The database remembers the file that a view came from, and `--dev=xml` takes the first match in it.
  const moved = view !== undefined && old.file !== current.file;
  if (!bodyChanged && !moved) return [];
  const reason = moved ? `${label} moved from ${old.file}` : `body of ${label} changed`;
  const noupdate = isNoupdate(old, current);
  if (!view || !old.view || moved || isRepeated) {
    return [noupdate ? notApplied(reason, NOUPDATE_CAUSE) : upgrade(reason)];
  }
  const result = noupdate ? notApplied(reason, "it is `noupdate`, so only `--dev=xml` will show it") : undefined;
  return [{ action: "refresh", reason, ...result, views: [view.id] }];
}

/** For menus and CSV rows, Odoo goes by the database's flag alone. */
function isNoupdate(old: DataRecord, current: DataRecord): boolean {
  return old.noupdate || (current.noupdate && !["menuitem", "row"].includes(current.tag));
}

function upgrade(reason: string): RuleResult {
  return { action: "upgrade", reason };
}

/** Warns about a change that no upgrade applies to an existing database. */
export function notApplied(change: string, because: string): RuleResult {
  const warning = `${change.charAt(0).toUpperCase()}${change.slice(1)}, but ${because}. Apply it by hand or with a migration script.`;
  return { action: "refresh", reason: `${change}, but ${because}`, warnings: [warning] };
}
