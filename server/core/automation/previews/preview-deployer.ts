import {
  asBranchyardError,
  ConflictError,
  type ErrorCode,
  ForbiddenError,
  OdooError,
} from "../../../support/errors.ts";
import { errorText } from "../../../support/redact.ts";
import { fromNow, HOUR_MS, MINUTE_MS } from "../../../support/time.ts";
import type { Deployer } from "../../environments/deploy/deployer.ts";
import type { EnvironmentCreator } from "../../environments/lifecycle/creator.ts";
import type { Environment } from "../../environments/state/environment.ts";
import type { EnvironmentStore } from "../../environments/state/environment-store.ts";
import { describeProblems } from "../../environments/state/health.ts";
import type { Job } from "../../jobs/job.ts";
import type { Connection } from "../connections/connections.ts";
import type { EmitEvent } from "../webhooks/event.ts";
import { mainPull, type Preview, targetOf, whyUnwanted } from "./preview.ts";
import type { Previews } from "./previews.ts";

/** Only another commit fixes these. */
const PERMANENT_ERRORS: ErrorCode[] = ["OdooError", "HookError", "InvalidFileError", "SanitizeError", "UsageError"];

interface Deps {
  previews: Previews;
  environments: EnvironmentStore;
  creator: EnvironmentCreator;
  deployer: Deployer;
  emit: EmitEvent;
}

/** Creates or updates a preview's environment. It runs in that environment's queue. */
export class PreviewDeployer {
  constructor(private readonly deps: Deps) {}

  /** `revive` also brings back one that expired or was deleted by hand. */
  async deploy(envName: string, { revive }: { revive: boolean }, job: Job): Promise<void> {
    const { preview, connection, environment } = await this.deps.previews.contextOf(
      await this.deps.previews.require(envName),
    );
    const unwanted = whyUnwanted(revive ? { ...preview, dismissed: undefined } : preview, connection);
    if (unwanted || !connection)
      throw new ConflictError(`"${envName}" is not deployed. ${unwanted} create_environment makes one by hand.`);
    const target = targetOf(preview);
    if (!target) throw new ForbiddenError(`"${envName}" is from a fork. Review it, then call approve_preview.`);
    if (!environment && (await this.deps.environments.find(envName)))
      throw new ConflictError(`Another environment is named "${envName}". The preview takes a new name shortly.`);
    if (revive) await this.deps.previews.update(preview.id, () => ({ dismissed: undefined, attempt: undefined }));

    try {
      const built = await this.build(preview, connection, environment, job);
      const { health } = built.record;
      if (health?.problems.length) throw new OdooError(describeProblems(health));
      const commit = built.record.release.code.commit ?? target;
      await this.deps.previews.update(preview.id, (current) => ({
        // The branch may have moved on since it was last polled.
        ...(current.commit === target && { commit, tip: current.fork ? current.tip : current.tip && commit }),
        attempt: { commit, branch: preview.branch, at: fromNow(), failures: 0 },
      }));
      await this.deps.emit("preview.ready", { ...eventDataOf(preview), commit, url: built.url });
    } catch (error) {
      await this.recordFailure(preview, error);
      throw error;
    }
  }

  async recordFailure(preview: Preview, error: unknown): Promise<void> {
    const commit = targetOf(preview) ?? preview.commit;
    const failures = (preview.attempt?.commit === commit ? preview.attempt.failures : 0) + 1;
    const retryAt = PERMANENT_ERRORS.includes(asBranchyardError(error).code)
      ? undefined
      : fromNow(Math.min(MINUTE_MS * 2 ** (failures - 1), HOUR_MS));
    const attempt = { commit, branch: preview.branch, at: fromNow(), error: errorText(error), failures, retryAt };
    await this.deps.previews.update(preview.id, () => ({ attempt }));
    if (failures === 1)
      await this.deps.emit("preview.failed", { ...eventDataOf(preview), commit, error: attempt.error });
  }

  private async build(
    preview: Preview,
    connection: Connection,
    environment: Environment | undefined,
    job: Job,
  ): Promise<Environment> {
    const { creator, deployer } = this.deps;
    const mark = { id: preview.id, commit: preview.fork ? targetOf(preview) : undefined };
    const branch = preview.fork ? `pull/${mainPull(preview)?.number}` : preview.branch;
    if (environment && !environment.record.creating) {
      await environment.save({ preview: mark });
      const isElsewhere = environment.record.release.branch !== branch;
      await (isElsewhere ? deployer.switchBranch(environment, branch, job) : deployer.pull(environment, job));
      return environment;
    }
    const { repoUrl, templateName, autoInstall } = connection;
    const fixed = { extras: [], envVars: {}, sanitize: true };
    return creator.create(
      {
        ...fixed,
        name: preview.envName,
        branch,
        repoUrl,
        templateName: templateName ?? undefined,
        autoInstall,
        preview: mark,
      },
      job,
    );
  }
}

export function eventDataOf(preview: Preview): Record<string, string | number | null> {
  const { envName, repoUrl, branch, commit } = preview;
  return { env_name: envName, repo_url: repoUrl, branch, commit, pull_request: mainPull(preview)?.number ?? null };
}
