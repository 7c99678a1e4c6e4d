import { authorOf } from "../../../core/automation/authors.ts";
import type { RuleSettings } from "../../../core/automation/rules/rule.ts";
import type { RuleEdit, RuleView } from "../../../core/automation/rules/rules.ts";
import { describeRun, type RunView } from "../../../core/automation/rules/runs.ts";
import { poll } from "../../../support/async.ts";
import { commandLine } from "../../../support/command-line.ts";
import { UsageError } from "../../../support/errors.ts";
import { HOUR_MS } from "../../../support/time.ts";
import { parseArguments } from "../../arguments.ts";
import { boolean, integer, name } from "../../params.ts";
import { requirePermission } from "../../policy.ts";
import { listing, printable, shortCommit } from "../../text/layout.ts";
import { defineTool, type Tool, type ToolContext } from "../../tool.ts";
import { action, ruleParams, trigger } from "./rule-params.ts";
import { nullIfNone, READ_TOOL, type ToolLookup, WRITE_TOOL } from "./shared.ts";

/** With these a rule could start rules without end, or give an approval that must come from a person. */
const NO_ACTIONS = ["create_rule", "update_rule", "run_rule", "approve_rule_run", "approve_preview", "approve_request"];
const MAX_WAIT_MS = HOUR_MS;

type RuleArguments = Partial<Omit<RuleSettings, "cron">> & {
  cron?: string;
  arguments?: Record<string, unknown>;
};

async function ruleEditOf(
  given: RuleArguments,
  { services: { automation }, caller }: ToolContext,
  lookUpTool: ToolLookup,
): Promise<RuleEdit> {
  const { arguments: args, cron, repo_url, ...settings } = given;
  return {
    settings: {
      ...settings,
      cron: nullIfNone(cron),
      repo_url: repo_url && (await automation.connections.require(repo_url)).repoUrl,
    },
    arguments: args,
    author: authorOf(caller),
    checkCall(toolName, sample) {
      const tool = lookUpTool(toolName);
      if (tool.secretResult || NO_ACTIONS.includes(toolName)) {
        const why = tool.secretResult ? "shows a secret once, and nobody would see it" : "is for a person to call";
        throw new UsageError(`${toolName} ${why}. Choose another action.`);
      }
      requirePermission(caller, tool, parseArguments(tool, sample));
    },
  };
}

const ruleText = (rule: RuleView): string =>
  `The rule "${rule.name}" calls ${rule.tool} as ${rule.author}, on the trigger ${rule.trigger}.${rule.enabled ? "" : " It is off."}`;

function runText({ id, rule, status, reason }: RunView): string {
  const next = status === "pending_approval" ? `\`${commandLine("call approve_rule_run", [id])}\` lets it go on.` : "";
  return [`Run ${id} of "${rule}": ${status}.`, printable(reason), next].filter(Boolean).join(" ");
}

function decisionTool(toolName: string, summary: string, approved: boolean): Tool {
  return defineTool({
    ...WRITE_TOOL,
    name: toolName,
    summary,
    params: { id: name },
    async run({ id }, { services: { automation }, caller }) {
      await automation.runs.decide(id, approved, caller.name);
      automation.runner.startPending();
      return describeRun(await automation.runs.require(id));
    },
    text: runText,
  });
}

export function ruleTools(lookUpTool: ToolLookup): Tool[] {
  return [
    defineTool({
      ...WRITE_TOOL,
      name: "create_rule",
      summary: "Call a tool, with your rights, on a push, a pull request, a tag, a schedule or by hand.",
      params: { name, trigger, tool: action, ...ruleParams },
      async run({ name, ...given }, context) {
        const { rules } = context.services.automation;
        const edit = await ruleEditOf(given, context, lookUpTool);
        return rules.describe(await rules.create(name, { trigger: given.trigger, tool: given.tool }, edit));
      },
      text: ruleText,
    }),
    defineTool({
      ...WRITE_TOOL,
      name: "update_rule",
      summary: "Change, switch off or resume a rule. It runs with your rights from then on.",
      params: { name, trigger: trigger.optional(), tool: action.optional(), ...ruleParams },
      async run({ name, ...given }, context) {
        const { rules } = context.services.automation;
        return rules.describe(await rules.change(name, await ruleEditOf(given, context, lookUpTool)));
      },
      text: ruleText,
    }),
    defineTool({
      ...READ_TOOL,
      name: "list_rules",
      summary: "List rules by priority, each with its last run.",
      params: {},
      async run(_args, { services: { automation } }) {
        const described = (await automation.rules.byPriority()).map(async (rule) => ({
          ...automation.rules.describe(rule),
          last_run: (await automation.runs.newest(1, rule.id)).map(describeRun)[0] ?? null,
        }));
        return { rules: await Promise.all(described) };
      },
      text: ({ rules }) =>
        listing(rules, "No rules. create_rule makes one.", {
          NAME: (each) => each.name,
          TRIGGER: (each) => each.cron ?? each.trigger,
          ACTION: (each) => `${each.tool} ${JSON.stringify(each.arguments)}`,
          STATE: (each) => (each.enabled ? "on" : each.paused_reason ? "paused" : "off"),
          "LAST RUN": (each) => each.last_run?.status,
        }),
    }),
    defineTool({
      ...WRITE_TOOL,
      name: "delete_rule",
      summary: "Remove a rule and its history.",
      effect: "destructive",
      params: { name },
      async run({ name }, { services: { automation } }) {
        const { id } = await automation.rules.require(name);
        await automation.rules.delete(id);
        await automation.runs.deleteAll(id);
        return { name };
      },
      text: ({ name }) => `Deleted the rule "${name}".`,
    }),
    defineTool({
      ...WRITE_TOOL,
      name: "run_rule",
      summary: "Run a rule now. Its cooldown, required status and approval still apply.",
      params: { name, wait: boolean.default(true).describe("Return only when the run has ended or needs approval.") },
      async run({ name, wait }, { services: { automation }, caller }) {
        const id = await automation.runner.triggerByHand(name, caller.name);
        const hasSettled = async (): Promise<true | undefined> =>
          !["pending", "running"].includes((await automation.runs.require(id)).status) || undefined;
        if (wait) await poll(hasSettled, { timeoutMs: MAX_WAIT_MS, everyMs: 200 });
        return describeRun(await automation.runs.require(id));
      },
      text: runText,
      failed: ({ status }) => status === "failed",
    }),
    defineTool({
      ...READ_TOOL,
      name: "list_rule_runs",
      summary: "List runs of rules, newest first, with why each was skipped, failed or waits.",
      params: { name: name.optional().describe("Only this rule's."), limit: integer(1, 200).default(50) },
      run: async ({ name, limit }, { services: { automation } }) => ({
        runs: (await automation.runs.newest(limit, name && (await automation.rules.require(name)).id)).map(describeRun),
      }),
      text: ({ runs }) =>
        listing(runs, "No runs.", {
          ID: (each) => each.id,
          RULE: (each) => each.rule,
          AT: (each) => each.created_at,
          CAUSE: (each) => [each.trigger, each.branch ?? each.tag, shortCommit(each.commit)].filter(Boolean).join(" "),
          STATUS: (each) => each.status,
          REASON: (each) => each.reason?.split("\n")[0],
        }),
    }),
    decisionTool("approve_rule_run", "Let a run that waits for approval go on.", true),
    decisionTool("reject_rule_run", "End a run that waits for approval.", false),
  ];
}
