import { boolean, environmentName, name, onEnvironment } from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

function decisionTool(toolName: string, summary: string, status: "approved" | "denied"): Tool {
  return defineTool({
    name: toolName,
    summary,
    category: "access",
    effect: "write",
    role: "person",
    params: { id: name },
    run: ({ id }, { services: { access }, caller }) =>
      access.approvals.decide(id, status, caller).then(() => ({ id, status })),
    text: ({ id }) => `Request ${id} is ${status}.`,
  });
}

export const approvalTools: Tool[] = [
  defineTool({
    name: "list_approvals",
    summary: "List agents' requests that need a person's approval, newest first.",
    category: "access",
    effect: "read",
    role: "person",
    params: {},
    run: async (_args, { services: { access } }) => ({ approvals: await access.approvals.list() }),
    text: ({ approvals }) =>
      listing(approvals, "No requests.", {
        ID: (each) => each.id,
        STATUS: (each) => each.status,
        BY: (each) => each.requested_by,
        CALL: (each) => `${each.tool} ${JSON.stringify(each.arguments)}`,
      }),
  }),
  decisionTool(
    "approve_request",
    "Let an agent make the call that it asked for, once, within ten minutes.",
    "approved",
  ),
  decisionTool("deny_request", "Refuse an agent's request.", "denied"),
  defineTool({
    name: "set_agent_access",
    summary: "Close an environment to agents' writes, or open it again.",
    category: "access",
    effect: "write",
    role: "person",
    keepsData: true,
    params: { env_name: environmentName, writes: boolean.describe("Whether agents may write.") },
    subject: onEnvironment,
    async run({ env_name, writes }, { services: { environments } }) {
      const environment = await environments.store.require(env_name);
      await environment.save({ closedToAgents: !writes });
      return environments.views.describe(environment);
    },
    text: ({ env_name, closed_to_agents }) =>
      `${env_name} is ${closed_to_agents ? "closed" : "open"} to agents' writes.`,
  }),
];
