import { plural } from "../../../support/text.ts";
import { fromNow, HOUR_MS, isPast } from "../../../support/time.ts";
import type { TestResult } from "../../environments/exec/tests/runner.ts";
import type { Lifecycle } from "../../environments/lifecycle/lifecycle.ts";
import { Job } from "../../jobs/job.ts";
import type { JobQueue } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { RunAsAuthor } from "../authors.ts";
import type { BackgroundTasks } from "../background-tasks.ts";
import type { Connection } from "../connections/connections.ts";
import type { EmitEvent } from "../webhooks/event.ts";
import { isOpen, needsDeployment, type Preview, statusOf, whyUnwanted } from "./preview.ts";
import { eventDataOf, type PreviewDeployer } from "./preview-deployer.ts";
import type { PreviewContext, Previews } from "./previews.ts";
import type { StatusReporter } from "./reporter.ts";

const REMEMBER_ENDED_MS = 7 * 24 * HOUR_MS;

interface Deps {
  previews: Previews;
  previewDeployer: PreviewDeployer;
  reporter: StatusReporter;
  asAuthor: RunAsAuthor;
  lifecycle: Lifecycle;
  jobs: JobQueue;
  background: BackgroundTasks;
  emit: EmitEvent;
}

/** Moves each preview's environment towards its record, a step at a time and from the newest facts. */
export class PreviewReconciler {
  constructor(private readonly deps: Deps) {}

  async startAll(): Promise<void> {
    const { previews, background } = this.deps;
    for (const { id } of await previews.list()) background.start(`preview:${id}`, () => this.reconcile(id));
  }

  private async reconcile(id: string): Promise<void> {
    for (;;) {
      const context = await this.load(id);
      if (!context) return;
      // What someone else has under way changes the facts, so it is left to finish.
      if (this.deps.jobs.isBusy(environmentSubject(context.preview.envName))) return;
      await this.deps.reporter.report(context);
      const step = this.nextStep(context);
      if (!step) return;
      await step();
    }
  }

  private async load(id: string): Promise<PreviewContext | undefined> {
    const preview = await this.deps.previews.get(id);
    return preview && this.deps.previews.contextOf(preview);
  }

  private nextStep(context: PreviewContext): (() => Promise<unknown>) | undefined {
    const { previews } = this.deps;
    const { preview, connection, environment } = context;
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
    if (wasDeleted || isPast(previews.expiryOf(context)))
      return () =>
        previews.update(id, () => ({ dismissed: { commit, reason: wasDeleted ? "deleted-by-hand" : "expired" } }));
    const isUntested = connection.testModules.length > 0 && preview.tests?.commit !== commit;
    if (isUntested && statusOf(preview, connection, environment) === "ready")
      return () => this.test(preview, connection);
    return undefined;
  }

  private async deploy(preview: Preview, { author }: Connection): Promise<void> {
    const { previews, asAuthor, previewDeployer } = this.deps;
    const env_name = await previews.ensureOwnName(preview);
    await asAuthor.call(author, "deploy_preview", { env_name }).catch(async (error: unknown) => {
      const now = await this.load(preview.id);
      // A refusal of the call never reaches the deployer, which notes its own failures.
      const isNoted = now?.preview.attempt?.at !== preview.attempt?.at;
      if (now && !isNoted && !whyUnwanted(now.preview, now.connection))
        await previewDeployer.recordFailure(now.preview, error);
    });
  }

  private async test({ id, envName, commit }: Preview, { author, testModules }: Connection): Promise<void> {
    const tests = await this.deps.asAuthor
      .call(author, "run_odoo_tests", { env_name: envName, modules: testModules })
      .then(({ result }) => summarize(result as TestResult))
      .catch(() => ({ passed: false, summary: "The tests could not be run. Branchyard's jobs say why." }));
    await this.deps.previews.update(id, () => ({ tests: { commit, ...tests } }));
  }

  /** Needs no author, so a revoked key leaves nothing behind. It looks again once it has the queue. */
  private async remove({ id, envName }: Preview): Promise<void> {
    const { jobs, lifecycle, previews, emit } = this.deps;
    const job = new Job();
    await jobs.run(job, { tool: "remove_preview", subject: environmentSubject(envName) }, async () => {
      const now = await this.load(id);
      const reason = now && whyUnwanted(now.preview, now.connection);
      if (!reason || !now.environment) return {};
      // First, or a reopening during the removal would take it for a deletion by hand.
      await previews.update(id, () => ({ attempt: undefined, tests: undefined }));
      const patch = await lifecycle.delete(now.environment, job);
      await emit("preview.removed", { ...eventDataOf(now.preview), reason });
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
