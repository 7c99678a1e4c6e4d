import type { Environment } from "../environments/environment.ts";
import type { Job } from "../jobs/job.ts";

/** What the core offers for moving data in and out. */
export interface Archives {
  /** Runs before an environment's data is deleted or replaced by a recreate. A failure stops that. */
  beforeDelete(environment: Environment, job: Job): Promise<void>;
  /** Runs each time the platform comes up, to clear what a crash left. */
  recover(job: Job): Promise<void>;
  /** Runs every few seconds while the platform is up. */
  tick(): Promise<void>;
}
