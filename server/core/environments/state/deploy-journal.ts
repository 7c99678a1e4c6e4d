/** The tree that the checkout goes back to, and the one that the deployment wrote. Anything else is someone's edit. */
interface Files {
  diskTree: string;
  writtenTree?: string;
}

/** Set while the data must be sanitized before Odoo serves it: the scheduled actions that stay on. */
interface Unsanitized {
  activeCrons?: number[];
}

/** How far a deployment has come. Each step is stored before it is taken, and says how `Rollback` ends it. */
export type DeployJournal =
  /** Requests wait while the data is copied. They are let in again. */
  | { step: "copying" }
  /** Only files change. They go back. */
  | ({ step: "writing-code" } & Files)
  /** The server is paused or stopped. The earlier code is served again, on the data as it is. */
  | ({ step: "holding-writers" } & Files & Unsanitized)
  /** Nobody has written since the snapshot was taken. It becomes the data again. */
  | ({ step: "changing-data"; snapshotId: string } & Files & Unsanitized)
  /** A partial upgrade is being committed. If PostgreSQL has done so, the record gets the changes. */
  | ({ step: "committing"; transactionId: string; changes: object } & Files)
  /** The user gave up the present data for a snapshot's. That restore is finished. */
  | ({ step: "restoring"; snapshotId: string } & Files)
  /** The deployment is committed, and writers may be in. The recorded release is served. */
  | ({ step: "starting" } & Files & Unsanitized);

/** Whether calls that use the database must wait. */
export const HOLDS_WRITERS: Record<DeployJournal["step"], boolean> = {
  copying: true,
  "writing-code": false,
  "holding-writers": true,
  "changing-data": true,
  committing: true,
  restoring: true,
  starting: true,
};

export function cronsToKeep(journal: DeployJournal | undefined): number[] | undefined {
  return journal && "activeCrons" in journal ? journal.activeCrons : undefined;
}
