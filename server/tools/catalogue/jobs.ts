import { integer, name } from "../params.ts";
import { listing, table } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

export const jobTools: Tool[] = [
  defineTool({
    name: "list_jobs",
    summary: "List recent jobs, newest first.",
    category: "jobs",
    effect: "read",
    params: { limit: integer(1, 500).default(20) },
    run: async ({ limit }, { jobs }) => ({ jobs: await jobs.list(limit) }),
    text: ({ jobs }) =>
      listing(
        jobs,
        {
          ID: (job) => job.id,
          STATUS: (job) => job.status,
          TOOL: (job) => job.tool,
          SUBJECT: (job) => job.subject,
          STARTED: (job) => job.started_at,
        },
        "No jobs yet.",
      ),
  }),
  defineTool({
    name: "get_job",
    summary: "Show a job's steps, log, and result or error.",
    category: "jobs",
    effect: "read",
    params: { id: name },
    run: ({ id }, { jobs }) => jobs.get(id),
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
];
