import type { Collection } from "../../../drivers/store/collection.ts";
import { ConflictError, NotFoundError } from "../../../support/errors.ts";
import { digest, randomId } from "../../../support/ids.ts";
import { HOUR_MS } from "../../../support/time.ts";
import type { Environment } from "../../environments/state/environment.ts";
import type { EnvironmentStore } from "../../environments/state/environment-store.ts";
import type { Connection, Connections } from "../connections/connections.ts";
import { RecordStore } from "../record-store.ts";
import { mainPull, type Preview, type PreviewStatus, statusOf, whyUnwanted } from "./preview.ts";

export interface PreviewView {
  env_name: string;
  repo_url: string;
  branch: string;
  pull_request: {
    number: number;
    title: string;
    url: string | null;
    author: string | null;
    target_branch: string;
  } | null;
  fork: boolean;
  status: PreviewStatus;
  /** Why it failed, or why it is no longer wanted. */
  reason: string | null;
  url: string | null;
  commit: string;
  served_commit: string | null;
  approved_by: string | null;
  tests: { commit: string; passed: boolean; summary: string } | null;
  report_error: string | null;
  deployed_at: string | null;
  expires_at: string | null;
}

/** A preview with its connection and its environment. */
export interface PreviewContext {
  preview: Preview;
  connection: Connection | undefined;
  environment: Environment | undefined;
}

export class Previews extends RecordStore<Preview> {
  constructor(
    records: Collection<Preview>,
    private readonly connections: Connections,
    private readonly environments: EnvironmentStore,
  ) {
    super(records);
  }

  async of(connection: Connection): Promise<Preview[]> {
    return (await this.list()).filter((preview) => preview.connection === connection.id);
  }

  /** The preview of one of the repository's own branches. */
  async ofBranch(connection: Connection, branch: string): Promise<Preview | undefined> {
    return (await this.of(connection)).find((preview) => !preview.fork && preview.branch === branch);
  }

  add(draft: Omit<Preview, "envName">): Promise<void> {
    return this.lock(async () => {
      // A preview whose branch was renamed still has the id that its first name gave it.
      const id = (await this.get(draft.id)) ? `${draft.id}:${randomId()}` : draft.id;
      await this.records.put(id, { ...draft, id, envName: await this.freeName({ ...draft, id }) });
    });
  }

  /** Gives a preview its branch's new name. Undefined when that name has a preview of its own. */
  async renameBranch(connection: Connection, { id }: Preview, branch: string): Promise<Preview | undefined> {
    const other = await this.ofBranch(connection, branch);
    if (other && !other.endedAt) return undefined;
    if (other) await this.delete(other.id);
    return this.update(id, ({ attempt, dismissed, pulls, branch: former }) => ({
      branch,
      tip: undefined,
      pulls: [...(other?.pulls ?? []), ...pulls.map((pull) => (pull.state === "open" ? { ...pull, branch } : pull))],
      attempt: attempt && { branch: former, ...attempt },
      dismissed: dismissed?.reason === "branch-deleted" ? undefined : dismissed,
    }));
  }

  /** Renames the preview if someone has since made an environment of its name. */
  async ensureOwnName({ id, envName }: Preview): Promise<string> {
    const changed = await this.update(id, async (preview) =>
      (await this.isForeign(envName, id)) ? { envName: await this.freeName(preview) } : {},
    );
    return changed?.envName ?? envName;
  }

  /** An environment belongs to a preview by its `preview` mark, and not by its name. */
  async contextOf(preview: Preview): Promise<PreviewContext> {
    const named = await this.environments.find(preview.envName);
    return {
      preview,
      connection: await this.connections.get(preview.connection),
      environment: named?.record.preview?.id === preview.id ? named : undefined,
    };
  }

  async require(envName: string): Promise<Preview> {
    const preview = (await this.list()).find((each) => each.envName === envName);
    if (preview) return preview;
    throw new NotFoundError(`There is no preview "${envName}". list_previews shows them.`);
  }

  async approve(envName: string, seenCommit: string, by: string): Promise<void> {
    await this.update((await this.require(envName)).id, ({ fork, commit }) => {
      if (!fork) throw new ConflictError(`"${envName}" is not from a fork, and needs no approval.`);
      // A shortened id will not do, as a second commit can be made to begin the same way.
      if (commit === seenCommit.toLowerCase()) return { approved: { commit, by } };
      throw new ConflictError(`"${envName}" is at ${commit}. Review that commit, and give its whole id.`);
    });
  }

  /** For when the repository's settings or author have changed, which may have been the cause. */
  async retryFailed(connection: Connection): Promise<void> {
    for (const { id } of await this.of(connection))
      await this.update(id, ({ attempt }) => ({
        reportFailure: undefined,
        attempt: attempt?.error ? undefined : attempt,
      }));
  }

  /** Counted from the last deployment. */
  expiryOf({ preview: { attempt }, connection, environment }: PreviewContext): string | null {
    const hours = connection ? this.connections.lifetimeHoursOf(connection) : 0;
    if (!hours || !attempt || !environment || environment.isProtected) return null;
    return new Date(Date.parse(attempt.at) + hours * HOUR_MS).toISOString();
  }

  async describe(preview: Preview): Promise<PreviewView> {
    const situation = await this.contextOf(preview);
    const { connection, environment } = situation;
    const pull = mainPull(preview);
    const status = statusOf(preview, connection, environment);
    return {
      env_name: preview.envName,
      repo_url: preview.repoUrl,
      branch: preview.branch,
      pull_request: pull
        ? {
            number: pull.number,
            title: pull.title,
            url: pull.url,
            author: pull.author,
            target_branch: pull.targetBranch,
          }
        : null,
      fork: preview.fork,
      status,
      reason: (status === "failed" ? preview.attempt?.error : whyUnwanted(preview, connection)) ?? null,
      url: environment?.url ?? null,
      commit: preview.commit,
      served_commit: environment?.record.release.code.commit ?? null,
      approved_by: preview.approved?.by ?? null,
      tests: preview.tests ?? null,
      report_error: preview.reportFailure?.error ?? null,
      deployed_at: preview.attempt?.at ?? null,
      expires_at: this.expiryOf(situation),
    };
  }

  private async isForeign(name: string, id: string): Promise<boolean> {
    const environment = await this.environments.find(name);
    return environment !== undefined && environment.record.preview?.id !== id;
  }

  /** A stranger chooses a fork's branch name, so that never names an environment. */
  private async freeName({ id, branch, fork, pulls }: Omit<Preview, "envName">): Promise<string> {
    const taken = (await this.list()).filter((other) => other.id !== id).map(({ envName }) => envName);
    const plain = pulls[0] ? `pr-${pulls[0].number}` : `${branch.slice(0, 200)}-preview`;
    const names = fork ? [plain] : [branch, plain];
    for (let attempt = 0; ; attempt++) {
      const name = names[attempt] ?? `${plain}-${digest(`${attempt}:${id}`, 4)}`;
      if (!taken.includes(name) && !(await this.isForeign(name, id))) return name;
    }
  }
}
