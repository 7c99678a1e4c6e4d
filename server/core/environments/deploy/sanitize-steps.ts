import type { Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import type { Job } from "../../jobs/job.ts";
import { cronsToKeep } from "../state/deploy-journal.ts";
import type { Environment } from "../state/environment.ts";
import type { DeployPlan } from "./planner.ts";
import type { DeploySpec } from "./spec.ts";

/** Tracks whether one deployment's data must be sanitized again, and does that. */
export class SanitizeSteps {
  /** The scheduled actions that sanitizing leaves on. It is set only while the data must be sanitized. */
  activeCrons: number[] | undefined;
  private readonly isNew: boolean;

  constructor(
    private readonly environment: Environment,
    private readonly spec: DeploySpec,
    private readonly sanitizer: Sanitizer,
    private readonly job: Job,
  ) {
    this.isNew = environment.record.creating;
    // An earlier deployment may have failed to sanitize.
    this.activeCrons = cronsToKeep(environment.record.pending);
  }

  /** A module that had no code was never neutralized, and a changed script has not run. */
  get mustRunFirst(): boolean {
    const { plan } = this.spec;
    if (plan?.sanitizeAgain) return true;
    return !!plan && this.environment.record.withoutCode.some((module) => !plan.withoutCode.includes(module));
  }

  /** Call this before module code runs, as that may switch mail servers and scheduled actions on. */
  async markUnsanitized(): Promise<void> {
    const { environment, spec } = this;
    if (this.activeCrons || (spec.sanitization ?? environment.record.sanitization) !== "done") return;
    this.activeCrons = await this.sanitizer.activeCrons(environment.instance);
    const { pending } = environment.record;
    if (pending?.step === "holding-writers")
      await environment.writeJournal({ ...pending, activeCrons: this.activeCrons });
  }

  /** Does nothing unless the data was marked. Returns the plan with the credentials that are live afterwards. */
  async run(plan: DeployPlan): Promise<DeployPlan> {
    const { environment, spec, sanitizer, activeCrons, job } = this;
    if (!activeCrons) return plan;
    const rewroteRecords = plan.work ? !!plan.work.repaired?.length : true;
    if (this.isNew && !spec.restore && rewroteRecords)
      await sanitizer.repeatScripts(environment.instance, spec.built, job);
    await sanitizer.resanitize(environment.instance, spec.built, activeCrons, job);
    this.activeCrons = undefined;
    const report = plan.sanitizeReport ?? environment.record.sanitizeReport;
    if (!report) return plan;
    const live_credentials = await sanitizer.liveCredentials(environment.instance, spec.built);
    return { ...plan, sanitizeReport: { ...report, live_credentials } };
  }
}
