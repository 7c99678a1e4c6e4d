import type { TemplateSaver } from "../environments/lifecycle/template-saver.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { Job } from "../jobs/job.ts";
import type { BackupMaker } from "./backup-maker.ts";
import type { BackupRestorer } from "./backup-restorer.ts";
import type { Backups } from "./backup-store.ts";
import type { Destinations } from "./destinations.ts";
import type { Importer } from "./imports/importer.ts";
import type { Uploads } from "./imports/uploads.ts";
import type { Schedules } from "./schedules.ts";

/** What the core offers for moving data in and out. */
export interface Archives {
  importer: Importer;
  uploads: Uploads;
  saver: TemplateSaver;
  backups: Backups;
  maker: BackupMaker;
  restorer: BackupRestorer;
  schedules: Schedules;
  destinations: Destinations;
  /** Runs before an environment's data is deleted or replaced by a recreate. A failure stops that. */
  beforeDelete(environment: Environment, job: Job): Promise<void>;
  /** Runs each time the platform comes up, to clear what a crash left. */
  recover(job: Job): Promise<void>;
  /** Runs every few seconds while the platform is up. */
  tick(): Promise<void>;
}
