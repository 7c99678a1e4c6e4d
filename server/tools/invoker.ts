import type { Logger } from "pino";
import { auditedAs } from "../core/access/audit.ts";
import { type Caller, isAgent } from "../core/access/caller.ts";
import { RateLimit } from "../core/access/rate-limit.ts";
import type { Teams } from "../core/access/teams.ts";
import type { Capacity } from "../core/host/capacity.ts";
import type { Infrastructure } from "../core/host/infrastructure.ts";
import { Job } from "../core/jobs/job.ts";
import { asBranchyardError, BranchyardError, ForbiddenError, hasCode, RateLimitError } from "../support/errors.ts";
import { redact } from "../support/redact.ts";
import { parseArguments } from "./arguments.ts";
import { CallApproval } from "./call-approval.ts";
import { requireTool, TOOLS } from "./catalogue/index.ts";
import {
  environmentOf,
  filterEnvironments,
  forbidden,
  refusalOfTool,
  requirePermission,
  restrictionForAgent,
} from "./policy.ts";
import type { Services, ServicesByTeam } from "./services.ts";
import type { Permission, Tool } from "./tool.ts";

type Arguments = Record<string, unknown>;

export interface ToolResponse {
  result: object;
  text: string;
  failed: boolean;
}

export interface CallOptions {
  job?: Job;
  /** With this, even a read becomes a job, which can be looked up from then on. */
  onRecorded?(): void;
}

interface Deps {
  teams: Teams;
  services: ServicesByTeam;
  capacity: Capacity;
  infrastructure: Infrastructure;
  logger: Logger;
}

/** The one way from any route to a tool. Access checks, approvals, queueing, redaction and the audit happen here. */
export class Invoker {
  private readonly rate = new RateLimit();

  constructor(private readonly deps: Deps) {}

  toolsFor(caller: Caller): Promise<Tool[]> {
    const allowed = TOOLS.filter((tool) => !refusalOfTool(caller, tool));
    // The owner's agent should connect even with no engine, so that its first call can say what is wrong.
    return this.whenReady(new Job(), async () => this.servicesFor(caller)).then(
      () => allowed,
      (error: unknown) => (hasCode(error, "EngineError") ? allowed : Promise.reject(error)),
    );
  }

  async call(
    caller: Caller,
    name: string,
    given: unknown,
    { job = new Job(), onRecorded }: CallOptions = {},
  ): Promise<ToolResponse> {
    const tool = requireTool(name);
    let args: Arguments = {};
    return this.audited(caller, tool, () => args, job, {
      check() {
        // A refusal comes first, so it never depends on getting the arguments right.
        const refusal = refusalOfTool(caller, tool);
        if (refusal) throw forbidden(refusal);
        args = parseArguments(tool, given);
      },
      work: async (services) => {
        const work = (): Promise<object> => this.runTool(services, caller, tool, args, job);
        const subject = tool.subject?.(args) ?? null;
        const recorded = !tool.secretResult && (subject !== null || onRecorded !== undefined);
        const running = recorded
          ? services.jobs.queue.run(job, { tool: name, subject, key: caller.id, dry_run: args.dry_run === true }, work)
          : work();
        if (recorded) onRecorded?.();
        const result = await running;
        return { result, text: tool.text(result, args), failed: tool.failed?.(result) ?? false };
      },
    });
  }

  /** Applies a tool's access checks and audit to something that is not a tool, such as a terminal. */
  authorize<T>(
    caller: Caller,
    permission: Permission,
    args: Arguments,
    work: (services: Services) => Promise<T>,
  ): Promise<T> {
    return this.audited(caller, permission, () => args, new Job(), {
      check: () => undefined,
      work: async (services) => {
        const refuse = await this.agentRefusal(services, caller, permission, args);
        if (refuse) throw await refuse();
        return work(services);
      },
    });
  }

  /** Brings the engine and PostgreSQL up for the work, and explains a failure. */
  async whenReady<T>(job: Job, work: () => Promise<T>): Promise<T> {
    try {
      await this.deps.infrastructure.ensure(job);
      return await work();
    } catch (cause) {
      const { code, message } = await this.deps.infrastructure.explainFailure(cause);
      if (code === "InternalError")
        this.deps.logger.error({ stack: redact((cause as Error).stack ?? message) }, "unexpected failure");
      throw new BranchyardError(code, redact(message));
    }
  }

  private servicesFor({ team, channel }: Caller): Services {
    if (channel === "mcp" && !this.deps.teams.require(team).mcp_enabled)
      throw forbidden("MCP is switched off for this team.");
    return this.deps.services.require(team);
  }

  private async audited<T>(
    caller: Caller,
    tool: Permission,
    args: () => Arguments,
    job: Job,
    { check, work }: { check(): void; work(services: Services): Promise<T> },
  ): Promise<T> {
    const started = new Date();
    // Not audited, or a flood would push real entries out.
    const wait = caller.callsPerMinute ? this.rate.take(caller.id, caller.callsPerMinute) : 0;
    if (wait > 0)
      throw new RateLimitError(`This key may make ${caller.callsPerMinute} calls a minute. Wait ${wait} s.`);
    const audit = async (outcome: "ok" | "failed" | BranchyardError["code"]): Promise<void> => {
      const entry = {
        at: started.toISOString(),
        ...auditedAs(caller),
        tool: tool.label ?? tool.name,
        arguments: args(),
        outcome,
        duration_ms: Date.now() - started.getTime(),
      };
      // Without the database there is nowhere to write, and the call has failed for the same reason.
      await this.deps.services
        .find(caller.team)
        ?.access.audit.record(entry)
        .catch(() => undefined);
    };
    try {
      check();
      const answer = await this.whenReady(job, () => {
        const services = this.servicesFor(caller);
        requirePermission(caller, tool, args());
        return work(services);
      });
      await audit((answer as Partial<ToolResponse> | undefined)?.failed ? "failed" : "ok");
      return answer;
    } catch (error) {
      await audit(asBranchyardError(error).code);
      throw error;
    }
  }

  /** Runs in the job's turn, so it judges the environment as the tool will find it. */
  private async runTool(services: Services, caller: Caller, tool: Tool, args: Arguments, job: Job): Promise<object> {
    const approval = new CallApproval(services.access.approvals, caller, tool.name, args);
    const refuse = await this.agentRefusal(services, caller, tool, args, approval);
    if (refuse && !tool.canReadOnly) throw await refuse();
    const readOnly = caller.scope.readOnly || refuse !== undefined;
    const context = { services, job, caller, readOnly, requireApproval: approval.require };
    // Looking at an environment, as an open dashboard does all day, is not using it.
    const name = tool.effect === "read" ? undefined : environmentOf(tool, args);
    const release = name === undefined ? undefined : services.environments.activity.hold(name);
    const work = (): Promise<object> => tool.run(args, context);
    const run = name === undefined ? work : () => services.environments.outbound.warnOfBlocked(name, job, work);
    const whole = await (tool.createsDatabase ? this.deps.capacity.withInitSlot(job, run) : run())
      .finally(release)
      .catch(async (error: unknown) => {
        throw refuse && hasCode(error, "ForbiddenError") ? await refuse() : withWarnings(error, job);
      });
    const result: { warnings?: string[] } =
      tool.filtersEnvironments && caller.scope.environments.length > 0
        ? (filterEnvironments(caller, whole) as object)
        : whole;
    return job.warnings.size > 0
      ? { ...result, warnings: [...new Set([...(result.warnings ?? []), ...job.warnings])] }
      : result;
  }

  /** If an agent may not write here, returns a function that makes the error, and may file an approval request. */
  private async agentRefusal(
    services: Services,
    caller: Caller,
    tool: Permission,
    args: Arguments,
    approval = new CallApproval(services.access.approvals, caller, tool.name, args),
  ): Promise<(() => Promise<Error>) | undefined> {
    if (!isAgent(caller) || caller.scope.readOnly || tool.effect === "read") return undefined;
    const name = environmentOf(tool, args);
    const restriction = restrictionForAgent(
      tool,
      args,
      name === undefined ? undefined : (await services.environments.store.find(name))?.record,
    );
    if (!restriction) return undefined;
    if ("closed" in restriction) return async () => new ForbiddenError(restriction.closed);
    return (await approval.isGiven()) ? undefined : () => approval.request(restriction.approval);
  }
}

/** Adds the job's warnings to an error, as one of them may be its cause. */
function withWarnings(error: unknown, { warnings }: Job): unknown {
  if (!(error instanceof BranchyardError) || warnings.size === 0) return error;
  const lines = [...warnings].map((warning) => `Warning: ${warning.replace(/[^\P{Cc}\n]/gu, " ")}`);
  return new BranchyardError(error.code, [error.message, ...lines].join("\n"), { cause: error.cause });
}
