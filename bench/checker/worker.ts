import { setTimeout as sleep } from "node:timers/promises";
import { environmentSubject } from "../../server/core/jobs/subjects.ts";
import type { Answer } from "./client.ts";
import { readBackup } from "./contents.ts";
import { type Deps, Environment, Unusable } from "./environment.ts";
import type { Fault } from "./faults.ts";
import { type Contents, type Copy, isSameCopy, type Restore, type Source } from "./history.ts";
import { findMissing } from "./judge.ts";
import { type Branch, TEMPLATE } from "./project.ts";

const USUAL_MS = 2500;

export interface Step {
  number: number;
  operation: string;
  fault?: Fault;
  /** When the fault or the cancel comes, as a share of the operation's usual time. */
  moment: number;
  /** From 0 to 1, for the operation's choice among snapshots, backups or modules. */
  choice: number;
}

export type Run = (worker: Worker, step: Step) => Promise<unknown>;

/** Carries out its steps one after another in an environment of its own, so their order there is known. */
export class Worker {
  readonly environments: Environment[] = [];
  environment!: Environment;
  private step?: Step;
  private faultIsDue = false;
  private copies = 0;

  constructor(
    private readonly deps: Deps & { usualMs: Map<string, number> },
    readonly branch: Branch,
  ) {}

  async perform(step: Step, run: Run) {
    this.step = step;
    this.faultIsDue = step.fault !== undefined;
    try {
      await run(this, step);
      await this.environment.check();
    } catch (error) {
      if (!(error instanceof Unusable)) throw error;
      await this.remove(this.environment.name);
      await this.create();
    }
    this.step = undefined;
  }

  /** A call that the step's fault does not wait for. */
  async ask(tool: string, args: object = {}): Promise<Answer> {
    const { client } = this.deps;
    const start = Date.now();
    const all = { env_name: this.environment.name, ...args };
    const answer = await client.ask(tool, all);
    const { env_name, ...rest } = all;
    const { action, passed, replaced_as } = answer.result ?? {};
    const outcome = answer.ok
      ? `ok ${JSON.stringify({ action, passed, replaced_as })}`
      : `${answer.code}: ${answer.error.replaceAll("\n", " ").slice(0, 200)}`;
    const label = this.step ? `#${this.step.number} ${this.step.operation}: ` : "";
    client.journal.note(
      `${env_name} ${label}${tool} ${JSON.stringify(rest)} -> ${outcome}`.replaceAll(" {}", ""),
      start,
    );
    client.journal.count(tool, answer.ok ? "ok" : answer.code);
    return answer;
  }

  /** The call during which the step's fault comes. If the call ends before its moment, the fault comes then. */
  async act(tool: string, args: { env_name?: string; [name: string]: unknown } = {}, { cancel = false } = {}) {
    const { faults, usualMs } = this.deps;
    const { operation = "", fault, moment = 0 } = this.step ?? {};
    const [start, key, env_name] = [Date.now(), `${operation} ${tool}`, args.env_name ?? this.environment.name];
    const isDue = this.faultIsDue;
    this.faultIsDue = false;
    const call = this.ask(tool, args);
    const reached = Promise.race([call, sleep(moment * (usualMs.get(key) ?? USUAL_MS))]);
    const [answer] = await Promise.all([
      call,
      isDue && fault && reached.then(() => faults.cause(fault, env_name)),
      cancel && reached.then(() => this.cancel(tool)),
    ]);
    if (!cancel && !faults.cameSince(start)) usualMs.set(key, Date.now() - start);
    return answer;
  }

  /** Undefined if the call failed. */
  async copy(kind: Copy["kind"], { withFiles = true, isMain = false } = {}): Promise<Source | undefined> {
    const since = Date.now();
    const args = kind === "snapshot" ? { name: `manual-${++this.copies}` } : { without_filestore: !withFiles };
    const { ok, result } = await this[isMain ? "act" : "ask"](`create_${kind}`, args);
    if (!ok) return undefined;
    const source = { kind, name: result.backup_id ?? result.name, since, withFiles };
    this.environment.sources.push(source);
    return source;
  }

  /** For an operation that cannot do without one. */
  requireCopy(kind: Copy["kind"], withFiles = true): Promise<Source> {
    return this.deps.faults.retry(
      async () => (await this.copy(kind, { withFiles })) ?? Promise.reject(new Error(`No ${kind} can be made`)),
    );
  }

  async restore(source: Source): Promise<Restore> {
    const { kind, name } = source;
    const { history, sources } = this.environment;
    const restore: Restore = { source, start: Date.now(), end: Number.POSITIVE_INFINITY, confirmed: false };
    history.restores.push(restore);
    const { ok, result } = await this.act(`restore_${kind}`, kind === "snapshot" ? { name } : { backup_id: name });
    if (!ok) await this.environment.check();
    Object.assign(restore, { end: Date.now(), confirmed: ok });
    if (result?.replaced_as) {
      restore.replacedAs = { kind, name: result.replaced_as };
      sources.push({ ...restore.replacedAs, since: restore.start, withFiles: true });
    }
    return restore;
  }

  async restoreAsNew(source: Source) {
    const { client, faults } = this.deps;
    const revived = new Environment(this.deps, `${this.environment.name}-from-${this.step?.number}`, this.branch);
    const { ok } = await this.act("restore_backup", { env_name: revived.name, backup_id: source.name });
    try {
      await revived.check({ mayBeAbsent: !ok });
      if (!ok) return;
      const { location } = await faults.retry(() => client.call("download_backup", { backup_id: source.name }));
      await this.expectRestored(revived, source, await readBackup(location));
    } finally {
      await this.remove(revived.name);
    }
  }

  async create() {
    await this.environment?.stopWriters();
    const { name, repo } = this.branch;
    this.environment = new Environment(this.deps, `${name}-${this.environments.length + 1}`, this.branch);
    this.environments.push(this.environment);
    const args = { branch: name, repo_url: repo.path, template_name: TEMPLATE };
    const { ok } = await this.act("create_environment", args);
    if (!ok && !(await this.environment.check({ mayBeAbsent: true }))) await this.insist("create_environment", args);
    this.environment.startWriters(await this.environment.check());
  }

  async replace(faultInDelete: boolean) {
    const { environment } = this;
    await environment.judge();
    const { ok } = await this[faultInDelete ? "act" : "ask"]("delete_environment");
    // A delete that failed has removed all of it, or nothing.
    if (!ok && (await environment.check({ mayBeAbsent: true }))) await environment.judge();
    await this.remove(environment.name);
    await this.create();
  }

  /** Judges the environment, and then really gets back what its last restore replaced. */
  async finish() {
    const { environment } = this;
    const { replacedAs } =
      environment.history.restores.findLast(({ confirmed }) => confirmed) ??
      (await this.restore(await this.requireCopy("snapshot")));
    await environment.check();
    const kept = (await environment.judge()).find((copy) => isSameCopy(copy, replacedAs));
    if (!kept || !(await this.restore({ ...kept, since: 0, withFiles: true })).confirmed) {
      const text = `${environment.name}: what the last restore replaced (${replacedAs?.name}) cannot be restored`;
      return this.deps.client.journal.violation("lost write", text);
    }
    await environment.check();
    await this.expectRestored(environment, kept, kept.contents);
  }

  /** With its backups, which would outlive it. */
  remove(env_name: string) {
    const { client, faults } = this.deps;
    return faults.retry(async () => {
      if (await client.find(env_name)) await client.call("delete_environment", { env_name });
      for (const { backup_id } of (await client.call("list_backups", { env_name })).backups)
        await client.call("delete_backup", { backup_id });
    });
  }

  private insist(tool: string, args: object) {
    return this.deps.faults.retry(async () => {
      const { ok, error } = await this.ask(tool, args);
      if (!ok) throw new Error(`${tool}: ${error}`);
    });
  }

  private async expectRestored(environment: Environment, { kind, name }: Copy, contents: Contents) {
    const { journal } = this.deps.client;
    const missing = findMissing(contents, await environment.read());
    journal.count("restores compared with their source", kind);
    if (missing.length > 0)
      journal.violation(
        "lost write",
        `${environment.name}: ${kind} ${name} did not bring back ${missing.slice(0, 10)}`,
      );
  }

  private async cancel(tool: string) {
    const { client } = this.deps;
    const { result } = await client.ask("list_jobs");
    const subject = environmentSubject(this.environment.name);
    const job = result?.jobs.find((job) => job.tool === tool && job.subject === subject && !job.finished_at);
    if (job) await client.ask("cancel_job", { id: job.id });
  }
}
