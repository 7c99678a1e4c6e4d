import type { Release } from "../../instances/release-resolver.ts";
import type { EnvironmentRecord } from "./record.ts";

/** What release 0.1 stored in the journal's place. */
interface LegacyJournal {
  diskTree: string;
  serverTouched?: boolean;
  snapshotId?: string;
  activeCrons?: number[];
  served?: Release;
}

/** Reads a record that release 0.1 left in the middle of a deployment. */
export function migrateJournal(record: EnvironmentRecord): EnvironmentRecord {
  if (!record.pending || record.pending.step) return record;
  const { diskTree, serverTouched, snapshotId, activeCrons, served }: LegacyJournal = record.pending;
  if (served) return { ...record, release: served, pending: { step: "starting", diskTree: served.code.tree } };
  // It may be a snapshot that the user took, so it is copied and not used up.
  if (snapshotId) return { ...record, pending: { step: "restoring", diskTree, snapshotId } };
  if (serverTouched) return { ...record, pending: { step: "holding-writers", diskTree, activeCrons } };
  return { ...record, pending: { step: "writing-code", diskTree } };
}
