import type { Logger } from "pino";
import { type Caller, isAgent } from "../core/access/caller.ts";
import type { Keys } from "../core/access/keys.ts";
import { RateLimit } from "../core/access/rate-limit.ts";
import type { Teams } from "../core/access/teams.ts";
import type { Platform } from "../core/host/infrastructure.ts";
import { Job } from "../core/jobs/job.ts";
import type { Team } from "../core/team.ts";
import { asBranchyardError, BranchyardError, hasCode } from "../support/errors.ts";
import { redact } from "../support/redact.ts";
import { parseArguments } from "./arguments.ts";
import { requireTool, TOOLS } from "./catalogue/index.ts";
import { environmentOf, forbidden, hideOthers, hurdleForAgent, refusalOfTool, requireRight } from "./policy.ts";
import type { Permission, Tool } from "./tool.ts";

type Arguments = Record<string, unknown>;

export interface Answer {
  result: object;
  text: string;
  failed: boolean;
}

export interface CallOptions {
  job?: Job;
  /** With this, even a read becomes a job, which can be looked up from then on. */
  onRecorded?(): void;
}

interface Needs {
  teams: Teams;
  keys: Keys;
  platform: Platform;
  logger: Logger;
}

/** The one way from any door to a tool. Access checks, approvals, queueing, redaction and the audit happen here. */
export class Invoker {
  private readonly rate = new RateLimit();

  constructor(private readonly needs: Needs) {}

  toolsFor(caller: Caller): Promise<Tool[]> {
    const allowed = TOOLS.filter((tool) => !refusalOfTool(caller, tool));
    // The owner's agent should connect even with no engine, so that its first call can say what is wrong.
    return this.guarded(new Job(), async () => this.teamOf(caller)).then(
      () => allowed,
      (error: unknown) => (hasCode(error, "EngineError") ? allowed : Promise.reject(error)),
    );
  }

  async call(
    caller: Caller,
    name: string,
    given: unknown,
    { job = new Job(), onRecorded }: CallOptions = {},
  ): Promise<Answer> {
    const tool = requireTool(name);
    let args: Arguments = {};
    return this.audited(caller, tool, () => args, job, {
      check() {
        // A refusal comes first, so it never depends on getting the arguments right.
        const refusal = refusalOfTool(caller, tool);
        if (refusal) throw forbidden(refusal);
        args = parseArguments(tool, given);
      },
      work: async (team) => {
        const work = (): Promise<object> => this.runTool(team, caller, tool, args, job);
        const subject = tool.subject?.(args) ?? null;
        const recorded = !tool.secretResult && (subject !== null || onRecorded !== undefined);
        const running = recorded
          ? team.jobs.run(job, { tool: name, subject, key: caller.id, dry_run: args.dry_run === true }, work)
          : work();
        if (recorded) onRecorded?.();
        const result = await running;
        return { result, text: tool.text(result, args), failed: tool.failed?.(result) ?? false };
      },
    });
  }

  /** For what is not a tool, such as a terminal, under the same rules. */
  permit<T>(caller: Caller, permission: Permission, args: Arguments, work: (team: Team) => Promise<T>): Promise<T> {
    return this.audited(caller, permission, () => args, new Job(), {
      check: () => undefined,
      work: async (team) => {
        const refuse = await this.barrier(team, caller, permission, args);
        if (refuse) throw await refuse();
        return work(team);
      },
    });
  }

  /** Brings the platform up for the work, and explains a failure. */
  async guarded<T>(job: Job, work: () => Promise<T>): Promise<T> {
    try {
      await this.needs.platform.ensure(job);
      return await work();
    } catch (cause) {
      const { code, message } = await this.needs.platform.explain(cause);
      if (code === "InternalError")
        this.needs.logger.error({ stack: redact((cause as Error).stack ?? message) }, "unexpected failure");
      throw new BranchyardError(code, redact(message));
    }
  }

  private teamOf(caller: Caller): Team {
    const team = this.needs.teams.require(caller.team);
    if (caller.door === "mcp" && !team.settings().mcp_enabled) throw forbidden("MCP is switched off for this team.");
    return team;
  }

  private async audited<T>(
    caller: Caller,
    tool: Permission,
    args: () => Arguments,
    job: Job,
    { check, work }: { check(): void; work(team: Team): Promise<T> },
  ): Promise<T> {
    const started = new Date();
    // Not audited, or a flood would push real entries out.
    const wait = caller.callsPerMinute ? this.rate.take(caller.id, caller.callsPerMinute) : 0;
    if (wait > 0)
      throw new BranchyardError(
        "RateLimitError",
        `This key may make ${caller.callsPerMinute} calls a minute. Wait ${wait} s.`,
      );
    const audit = async (outcome: "ok" | "failed" | BranchyardError["code"]): Promise<void> => {
      const { name: key, door, address } = caller;
      const entry = {
        at: started.toISOString(),
        key,
        door,
        address,
        tool: tool.label ?? tool.name,
        arguments: args(),
        outcome,
        duration_ms: Date.now() - started.getTime(),
      };
      // Without the database there is nowhere to write, and the call has failed for the same reason.
      await this.needs.teams
        .find(caller.team)
        ?.audit.record(entry)
        .catch(() => undefined);
    };
    try {
      check();
      const answer = await this.guarded(job, () => {
        const team = this.teamOf(caller);
        requireRight(caller, tool, args());
        return work(team);
      });
      await audit((answer as Partial<Answer> | undefined)?.failed ? "failed" : "ok");
      return answer;
    } catch (error) {
      await audit(asBranchyardError(error).code);
      throw error;
    }
  }

  /** Runs in the job's turn, so it judges the environment as the tool will find it. */
  private async runTool(team: Team, caller: Caller, tool: Tool, args: Arguments, job: Job): Promise<object> {
    const { keys, teams } = this.needs;
    const refuse = await this.barrier(team, caller, tool, args);
    if (refuse && !tool.canReadOnly) throw await refuse();
    const context = { ...team, job, caller, keys, teams, readOnly: caller.scope.readOnly || refuse !== undefined };
    // Looking at an environment, as an open dashboard does all day, is not using it.
    const name = tool.effect === "read" ? undefined : environmentOf(tool, args);
    const release = name === undefined ? undefined : team.activity.hold(name);
    const run = (): Promise<object> => tool.run(args, context);
    const whole = await (tool.initializes ? team.capacity.initialize(job, run) : run())
      .finally(release)
      .catch(async (error: unknown) => {
        throw refuse && hasCode(error, "ForbiddenError") ? await refuse() : withWarnings(error, job);
      });
    const result: { warnings?: string[] } =
      tool.hidesOthers && caller.scope.environments.length > 0 ? (hideOthers(caller, whole) as object) : whole;
    return job.warnings.size > 0
      ? { ...result, warnings: [...new Set([...(result.warnings ?? []), ...job.warnings])] }
      : result;
  }

  /** If an agent may not write here, the way to tell it so. */
  private async barrier(
    team: Team,
    caller: Caller,
    tool: Permission,
    args: Arguments,
  ): Promise<(() => Promise<Error>) | undefined> {
    if (!isAgent(caller) || caller.scope.readOnly || tool.effect === "read") return undefined;
    const name = environmentOf(tool, args);
    const hurdle = hurdleForAgent(
      tool,
      args,
      name === undefined ? undefined : (await team.environments.find(name))?.record,
    );
    if (!hurdle) return undefined;
    if ("closed" in hurdle) return async () => new BranchyardError("ForbiddenError", hurdle.closed);
    if (await team.approvals.redeem(caller, tool.name, args)) return undefined;
    return () => team.approvals.request(caller, tool.name, args, hurdle.approval);
  }
}

/** A failure has no result to carry them, and one of them may well be its cause. */
function withWarnings(error: unknown, { warnings }: Job): unknown {
  if (!(error instanceof BranchyardError) || warnings.size === 0) return error;
  const lines = [...warnings].map((warning) => `Warning: ${warning.replace(/[^\P{Cc}\n]/gu, " ")}`);
  return new BranchyardError(error.code, [error.message, ...lines].join("\n"), { cause: error.cause });
}
