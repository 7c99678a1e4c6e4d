import { type Blueprint, notesOn } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { EnvironmentRecord } from "./record.ts";

/** Warns of what the environment's user has not heard yet. Returns all the notes, for its record. */
export async function tellNotes(record: EnvironmentRecord, blueprint: Blueprint, job: Job): Promise<string[]> {
  const notes = await notesOn(blueprint, record.sanitization);
  for (const note of notes) if (!record.notes?.includes(note)) job.warn(note);
  return notes;
}
