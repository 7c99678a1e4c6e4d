import { plural } from "../../../support/text.ts";
import { fromNow, HOUR_MS, isPast } from "../../../support/time.ts";
import type { TestResult } from "../../environments/exec/test-runner.ts";
import type { Lifecycle } from "../../environments/lifecycle/lifecycle.ts";
import { Job } from "../../jobs/job.ts";
import type { Jobs } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { Authors } from "../authors.ts";
import type { Background } from "../background.ts";
import type { Connection } from "../connections/connections.ts";
import type { Announce } from "../webhooks/notice.ts";
import { factsOf, type PreviewBuilder } from "./builder.ts";
import { isOpen, needsDeployment, type Preview, statusOf, whyUnwanted } from "./preview.ts";
import type { Previews, Situation } from "./previews.ts";
import type { Reporter } from "./reporter.ts";

const REMEMBER_ENDED_MS = 7 * 24 * HOUR_MS;

interface Needs {
  previews: Previews;
  builder: PreviewBuilder;
  reporter: Reporter;
  authors: Authors;
  lifecycle: Lifecycle;
  jobs: Jobs;
  background: Background;
  announce: Announce;
}

/** Moves each preview's environment towards its record, a step at a time and from the newest facts. */
export class Reconciler {
  constructor(private readonly needs: Needs) {}

  async startAll(): Promise<void> {
    const { previews, background } = this.needs;
    for (const { id } of await previews.list()) background.start(`preview:${id}`, () => this.settle(id));
  }

  private async settle(id: string): Promise<void> {
    for (;;) {
      const situation = await this.look(id);
      if (!situation) return;
      // What someone else has under way changes the facts, so it is left to finish.
      if (this.needs.jobs.isBusy(environmentSubject(situation.preview.envName))) return;
      await this.needs.reporter.report(situation);
      const step = this.nextStep(situation);
      if (!step) return;
      await step();
    }
  }

  private async look(id: string): Promise<Situation | undefined> {
    const preview = await this.needs.previews.get(id);
    return preview && this.needs.previews.situation(preview);
  }

  private nextStep(situation: Situation): (() => Promise<unknown>) | undefined {
    const { previews } = this.needs;
    const { preview, connection, environment } = situation;
    const { id, commit, attempt } = preview;
    if (!connection || whyUnwanted(preview, connection)) {
      if (environment) return environment.isProtected ? undefined : () => this.remove(preview);
      if (!connection || isForgettable(preview)) return () => previews.delete(id);
      if (preview.endedAt) return undefined;
      return () => previews.update(id, () => ({ endedAt: fromNow(), attempt: undefined, tests: undefined }));
    }
    if (preview.endedAt) return () => previews.update(id, () => ({ endedAt: undefined }));
    if (needsDeployment(preview)) return () => this.deploy(preview, connection);
    const wasDeleted = !environment && attempt !== undefined && !attempt.error;
    if (wasDeleted || isPast(previews.expiryOf(situation)))
      return () =>
        previews.update(id, () => ({ dismissed: { commit, reason: wasDeleted ? "deleted-by-hand" : "expired" } }));
    const isUntested = connection.testModules.length > 0 && preview.tests?.commit !== commit;
    if (isUntested && statusOf(preview, connection, environment) === "ready")
      return () => this.test(preview, connection);
    return undefined;
  }

  private async deploy(preview: Preview, { author }: Connection): Promise<void> {
    const { previews, authors, builder } = this.needs;
    const env_name = await previews.ensureOwnName(preview);
    await authors.call(author, "deploy_preview", { env_name }).catch(async (error: unknown) => {
      const now = await this.look(preview.id);
      // A refusal of the call never reaches the builder, which notes its own failures.
      const isNoted = now?.preview.attempt?.at !== preview.attempt?.at;
      if (now && !isNoted && !whyUnwanted(now.preview, now.connection)) await builder.noteFailure(now.preview, error);
    });
  }

  private async test({ id, envName, commit }: Preview, { author, testModules }: Connection): Promise<void> {
    const tests = await this.needs.authors
      .call(author, "run_odoo_tests", { env_name: envName, modules: testModules })
      .then(({ result }) => summarize(result as TestResult))
      .catch(() => ({ passed: false, summary: "The tests could not be run. Branchyard's jobs say why." }));
    await this.needs.previews.update(id, () => ({ tests: { commit, ...tests } }));
  }

  /** Needs no author, so a revoked key leaves nothing behind. It looks again once it has the queue. */
  private async remove({ id, envName }: Preview): Promise<void> {
    const { jobs, lifecycle, previews, announce } = this.needs;
    const job = new Job();
    await jobs.run(job, { tool: "remove_preview", subject: environmentSubject(envName) }, async () => {
      const now = await this.look(id);
      const reason = now && whyUnwanted(now.preview, now.connection);
      if (!reason || !now.environment) return {};
      // First, or a reopening during the removal would take it for a deletion by hand.
      await previews.update(id, () => ({ attempt: undefined, tests: undefined }));
      const patch = await lifecycle.delete(now.environment, job);
      await announce("preview.removed", { ...factsOf(now.preview), reason });
      return { env_name: envName, patch };
    });
  }
}

/** One whose branch or pull request lives on is remembered, or the next poll would bring it back. */
function isForgettable({ endedAt, pulls, dismissed, commit, tip }: Preview): boolean {
  const livesOn = pulls.some(isOpen) || (dismissed?.commit === commit && Boolean(tip));
  return !livesOn && Date.parse(endedAt ?? "") + REMEMBER_ENDED_MS < Date.now();
}

function summarize({ passed, tests, failed, errors, problem }: TestResult): { passed: boolean; summary: string } {
  if (passed) return { passed, summary: `${plural(tests, "test")} passed.` };
  return { passed, summary: problem?.split("\n")[0] ?? `${failed + errors} of ${plural(tests, "test")} failed.` };
}
