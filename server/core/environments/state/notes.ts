import { projectNotes, type ResolvedRelease } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import { networkNotes } from "./network-policy.ts";
import type { EnvironmentRecord } from "./record.ts";

/** Warns of the notes that the environment's user has not seen yet. Returns all the notes, for its record. */
export async function warnOfNewNotes(
  record: EnvironmentRecord,
  resolved: ResolvedRelease,
  job: Job,
  ofPlan: string[] = [],
): Promise<string[]> {
  const notes = [
    ...(await projectNotes(resolved, record.sanitization)),
    ...networkNotes(record, resolved.settings),
    ...ofPlan,
  ];
  for (const note of notes) if (!record.notes?.includes(note)) job.warn(note);
  return notes;
}
