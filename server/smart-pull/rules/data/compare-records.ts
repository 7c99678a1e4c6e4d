import { pairUp } from "../../../support/collections.ts";
import type { Verdict } from "../../diff/changes.ts";
import type { DataRecord } from "./record.ts";

export interface RecordVerdict extends Verdict {
  file: string;
}

const FROZEN = "it is `noupdate`, so no upgrade rewrites it";

/** What an upgrade would do about each record that differs. Records may have moved between the files. */
export function compareRecords(before: DataRecord[], after: DataRecord[]): RecordVerdict[] {
  return pairUp(before, after, ({ key }) => key).flatMap(([old, current]) => {
    // A record written several times depends on the order of its parts, which is not worked out.
    const isRepeated = old.length > 1 || current.length > 1;
    return Array.from({ length: Math.max(old.length, current.length) }, (_, index): RecordVerdict[] => {
      const [left, right] = [old[index], current[index]];
      const verdicts = judge(left, right, isRepeated);
      return verdicts.map((verdict) => ({ ...verdict, file: (right ?? left)?.file ?? "" }));
    }).flat();
  });
}

function judge(old: DataRecord | undefined, current: DataRecord | undefined, isRepeated: boolean): Verdict[] {
  if (!current) return old ? [judgeRemoved(old)] : [];
  if (!old) return [judgeAdded(current)];
  return [...judgeFlag(old, current), ...judgeValues(old, current, isRepeated), ...judgeBody(old, current, isRepeated)];
}

function judgeAdded({ label, noupdate, forcecreate }: DataRecord): Verdict {
  if (!noupdate || forcecreate) return upgrade(`${label} added`);
  return notApplied(`${label} added`, "it is in a `noupdate` block and takes effect only on install");
}

function judgeRemoved({ label, tag, noupdate }: DataRecord): Verdict {
  if (tag === "delete" || (tag === "function" && noupdate)) return { action: "refresh", reason: `${label} removed` };
  if (!noupdate) return upgrade(`${label} removed`);
  return notApplied(`${label} removed`, "an upgrade never deletes a `noupdate` record");
}

/** The database keeps the flag that a record was created with. */
function judgeFlag(old: DataRecord, current: DataRecord): Verdict[] {
  if (old.noupdate === current.noupdate) return [];
  if (current.noupdate) return [{ action: "refresh", reason: `${current.label} became \`noupdate\`` }];
  const reason = `${current.label} is no longer \`noupdate\``;
  // What has no id, or belongs to another module, has no flag of this module's in the database.
  if (!current.key.startsWith(`${current.module}.`)) return [upgrade(reason)];
  return [notApplied(reason, "existing databases keep the flag")];
}

function judgeValues(old: DataRecord, current: DataRecord, isRepeated: boolean): Verdict[] {
  const names = new Set([...current.values.keys(), ...old.values.keys()]);
  return [...names]
    .filter((name) => old.values.get(name) !== current.values.get(name))
    .map((name) => {
      const reason = `\`${name}\` of ${current.label} changed`;
      if (isFrozen(old, current)) return notApplied(`${current.label} edited`, FROZEN);
      if (name === "active" && ["template", "asset"].includes(current.tag)) {
        return notApplied(reason, "Odoo reads that attribute only when it creates the record");
      }
      const isDropped = !current.values.has(name) && !name.startsWith("<");
      if (isDropped && current.tag === "record" && !old.view && !isRepeated) {
        return notApplied(`\`${name}\` dropped from ${current.label}`, "an upgrade leaves the old value in place");
      }
      return {
        ...upgrade(current.tag === "sql" ? "its statements changed" : reason),
        translations: name.includes("@"),
      };
    });
}

function judgeBody(old: DataRecord, current: DataRecord, isRepeated: boolean): Verdict[] {
  const { label, view } = current;
  const bodyChanged = old.view?.body !== view?.body;
  // The database remembers the file that a view came from, and `--dev=xml` takes the first match in it.
  const moved = view !== undefined && old.file !== current.file;
  if (!bodyChanged && !moved) return [];
  const reason = moved ? `${label} moved from ${old.file}` : `body of ${label} changed`;
  const frozen = isFrozen(old, current);
  if (!view || !old.view || moved || isRepeated) {
    return [frozen ? notApplied(reason, FROZEN) : upgrade(reason)];
  }
  const verdict = frozen ? notApplied(reason, "it is `noupdate`, so only `--dev=xml` will show it") : undefined;
  return [{ action: "refresh", reason, ...verdict, views: [view.id] }];
}

/** For menus and CSV rows, Odoo goes by the database's flag alone. */
function isFrozen(old: DataRecord, current: DataRecord): boolean {
  return old.noupdate || (current.noupdate && !["menuitem", "row"].includes(current.tag));
}

function upgrade(reason: string): Verdict {
  return { action: "upgrade", reason };
}

export function notApplied(change: string, because: string): Verdict {
  const warning = `${change.charAt(0).toUpperCase()}${change.slice(1)}, but ${because}. Apply it by hand or with a migration script.`;
  return { action: "refresh", reason: `${change}, but ${because}`, warnings: [warning] };
}
