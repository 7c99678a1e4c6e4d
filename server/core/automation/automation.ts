import type { Job } from "../jobs/job.ts";

/** What the core offers for previews, rules and outgoing webhooks. */
export interface Automation {
  /** Runs each time the platform comes up, to carry on with what a crash cut short. */
  recover(job: Job): Promise<void>;
  /** Runs every few seconds while the platform is up, never twice at once. */
  tick(): Promise<void>;
}
