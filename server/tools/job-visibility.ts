import { type Caller, canSee } from "../core/access/caller.ts";
import type { JobRecord } from "../core/jobs/job-queue.ts";
import { environmentOfSubject } from "../core/jobs/subjects.ts";

/** Everyone in a team may follow work on what they see. A job with no subject is a private call. */
export function maySeeJob(caller: Caller, { subject, key }: Pick<JobRecord, "subject" | "key">): boolean {
  if (key === caller.id) return true;
  if (subject === null) return false;
  const environment = environmentOfSubject(subject);
  return environment === undefined ? caller.scope.environments.length === 0 : canSee(caller, environment);
}
