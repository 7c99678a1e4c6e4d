import type { JobRecord } from "../../core/jobs/job-queue.ts";
import { ConflictError, ForbiddenError, NotFoundError } from "../../support/errors.ts";
import { maySeeJob } from "../job-visibility.ts";
import { integer, name } from "../params.ts";
import { listing, table } from "../text/layout.ts";
import { defineTool, type Tool, type ToolContext } from "../tool.ts";

async function visibleJob(
  id: string,
  { services: { jobs }, caller }: ToolContext,
): Promise<JobRecord & { log: string }> {
  const job = await jobs.queue.find(id);
  if (job && maySeeJob(caller, job)) return job;
  throw new NotFoundError(`There is no job ${id}. \`branchyard call list_jobs\` shows recent ones.`);
}

export const jobTools: Tool[] = [
  defineTool({
    name: "list_jobs",
    summary: "List recent jobs, newest first.",
    category: "jobs",
    effect: "read",
    params: { limit: integer(1, 500).default(20) },
    filtersEnvironments: true,
    run: async ({ limit }, { services: { jobs }, caller }) => ({
      jobs: (await jobs.queue.list(limit)).filter((job) => maySeeJob(caller, job)),
    }),
    text: ({ jobs }) =>
      listing(jobs, "No jobs yet.", {
        ID: (job) => job.id,
        STATUS: (job) => job.status,
        TOOL: (job) => job.tool,
        SUBJECT: (job) => job.subject,
        STARTED: (job) => job.started_at,
      }),
  }),
  defineTool({
    name: "get_job",
    summary: "Show a job's steps, log, and result or error.",
    category: "jobs",
    effect: "read",
    params: { id: name },
    filtersEnvironments: true,
    run: ({ id }, context) => visibleJob(id, context),
    text: ({ tool, status, steps, log, error }) =>
      [
        `${tool}: ${status}`,
        table(steps.map((step) => [`  ${step.name}`, step.status, step.seconds && `${step.seconds} s`])),
        log.trimEnd(),
        error,
      ]
        .filter(Boolean)
        .join("\n"),
  }),
  defineTool({
    name: "cancel_job",
    summary:
      "Cancel a job that is waiting, installing, upgrading or testing. What it changed goes back to its snapshot, if it took one.",
    category: "jobs",
    effect: "write",
    params: { id: name },
    filtersEnvironments: true,
    async run({ id }, context) {
      const { key, status } = await visibleJob(id, context);
      if (key !== context.caller.id && context.caller.role === "agent")
        throw new ForbiddenError("An agent may cancel only its own jobs.");
      if (!context.services.jobs.queue.cancel(id))
        throw new ConflictError(`Job ${id} is already ${status}, so there is nothing to cancel.`);
      return { id };
    },
    text: ({ id }) => `Asked job ${id} to stop.`,
  }),
];
