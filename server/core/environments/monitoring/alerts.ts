import type { ContainerEvent } from "../../../drivers/runtime/containers.ts";
import { randomId } from "../../../support/ids.ts";
import { megabytes } from "../../../support/text.ts";
import type { Events } from "../../jobs/events.ts";
import type { JobQueue } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";

const KEPT = 100;

export interface Alert {
  id: string;
  kind: "crash" | "out-of-memory" | "low-disk" | "backup-failed";
  env_name: string | null;
  message: string;
  at: string;
}

/** What went wrong while nobody asked for anything. An alert stays until it is dismissed or the service stops. */
export class Alerts {
  private alerts: Alert[] = [];
  private diskWasLow = false;

  constructor(
    private readonly events: Events,
    private readonly jobs: JobQueue,
    private readonly lowDiskMb: number,
  ) {}

  list(): Alert[] {
    return this.alerts;
  }

  dismiss(id: string): void {
    this.alerts = this.alerts.filter((alert) => alert.id !== id);
    this.events.publish("alert", {});
  }

  onContainerEvent(name: string, { action, exitCode }: ContainerEvent): void {
    // The engine reports each process that is killed, and then the exit.
    const justReported = this.alerts.some(
      ({ kind, env_name, at }) => kind === "out-of-memory" && env_name === name && Date.now() - Date.parse(at) < 5000,
    );
    if (justReported) return;
    if (action === "oom")
      this.raise(
        "out-of-memory",
        name,
        `${name} ran out of memory, and a process in it was killed. Raise memory_limit_mb.`,
      );
    // A job reports the failures that it causes itself.
    if (action !== "die" || !exitCode || this.jobs.isBusy(environmentSubject(name))) return;
    this.raise("crash", name, `Odoo in ${name} exited with code ${exitCode}. Its log says why.`);
  }

  checkFreeSpace(bytes: number): void {
    const free = Math.round(megabytes(bytes));
    const low = free < this.lowDiskMb;
    if (low && !this.diskWasLow)
      this.raise("low-disk", null, `Only ${free} MB of disk are free. Clean up, or delete environments.`);
    for (const { id, kind } of low ? [] : this.alerts) if (kind === "low-disk") this.dismiss(id);
    this.diskWasLow = low;
  }

  /** A failed backup is tried again and again, so it raises no second alert while the first is shown. */
  raiseBackupFailure(name: string, error: string): void {
    if (this.backupAlert(name)) return;
    const advice = "It is tried again within 15 minutes; list_backup_schedules shows how that went.";
    this.raise("backup-failed", name, `The scheduled backup of ${name} failed: ${error}\n${advice}`);
  }

  clearBackupFailure(name: string): void {
    const alert = this.backupAlert(name);
    if (alert) this.dismiss(alert.id);
  }

  private backupAlert(name: string): Alert | undefined {
    return this.alerts.find(({ kind, env_name }) => kind === "backup-failed" && env_name === name);
  }

  private raise(kind: Alert["kind"], env_name: string | null, message: string): void {
    const alert = { id: randomId(), kind, env_name, message, at: new Date().toISOString() };
    this.alerts = [alert, ...this.alerts.filter((other) => other.kind !== kind || other.env_name !== env_name)].slice(
      0,
      KEPT,
    );
    this.events.publish("alert", alert);
  }
}
