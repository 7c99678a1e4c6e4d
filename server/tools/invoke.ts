import type { Logger } from "pino";
import type { Job } from "../core/jobs/job.ts";
import type { Platform } from "../core/platform/platform.ts";
import type { Team } from "../core/team.ts";
import { BranchyardError } from "../support/errors.ts";
import { redact } from "../support/redact.ts";
import { parseArguments } from "./arguments.ts";
import { requireTool } from "./catalogue/index.ts";
import type { Tool } from "./tool.ts";

export interface Call {
  tool: Tool;
  args: Record<string, unknown>;
}

export interface Answer {
  result: object;
  text: string;
  failed: boolean;
}

/** The one way from any door to a tool. Checks, queueing and redaction happen here. */
export class Invoker {
  constructor(
    private readonly team: Team,
    private readonly platform: Platform,
    private readonly logger: Logger,
  ) {}

  /** Throws on a wrong call, before anything has started. */
  accept(name: string, given: unknown): Call {
    const tool = requireTool(name);
    return { tool, args: parseArguments(tool, given) };
  }

  /** With `onRecorded`, even a read becomes a job, which can be looked up from then on. */
  async run({ tool, args }: Call, job: Job, onRecorded?: () => void): Promise<Answer> {
    const work = async (): Promise<object> => {
      const result: { warnings?: string[] } = await tool.run(args, { ...this.team, job });
      return job.warnings.size > 0
        ? { ...result, warnings: [...new Set([...(result.warnings ?? []), ...job.warnings])] }
        : result;
    };
    return this.guarded(job, async () => {
      const subject = tool.subject?.(args) ?? null;
      const running = subject || onRecorded ? this.team.jobs.run(job, { tool: tool.name, subject }, work) : work();
      onRecorded?.();
      const result = await running;
      return { result, text: tool.text(result, args), failed: tool.failed?.(result) ?? false };
    });
  }

  /** For work on the core that is not a tool, such as a stream. */
  async guarded<T>(job: Job, work: () => Promise<T>): Promise<T> {
    try {
      await this.platform.ensure(job);
      return await work();
    } catch (cause) {
      const { code, message } = await this.platform.explain(cause);
      if (code === "InternalError")
        this.logger.error({ stack: redact((cause as Error).stack ?? message) }, "unexpected failure");
      throw new BranchyardError(code, redact(message));
    }
  }
}
