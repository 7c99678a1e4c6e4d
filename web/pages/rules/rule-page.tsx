import type { VNode } from "preact";
import { useRoute } from "preact-iso";
import { ALL_RUNS } from "../../api/pending-approvals.ts";
import { useTool } from "../../api/queries.ts";
import type { RuleView } from "../../api/types.ts";
import { plural } from "../../support/format.ts";
import { RULES } from "../../support/paths.ts";
import { ItemNotFound } from "../../ui/item-not-found.tsx";
import { DescriptionList, Heading, Page, Panel } from "../../ui/layout.tsx";
import { EnabledBadge, PausedNotice } from "../../ui/paused.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { RelativeTime } from "../../ui/text.tsx";
import { ToolCall } from "../../ui/tool-call.tsx";
import { RuleActions, RuleSwitch, setEnabled } from "./actions.tsx";
import { RunTable } from "./run-table.tsx";
import { FILTERS, TRIGGERS } from "./triggers.ts";

function Rule({ rule }: { rule: RuleView }): VNode {
  const { name, cron, paused_reason, cooldown_minutes, require_status } = rule;
  const { label, filters } = TRIGGERS[rule.trigger];
  const when = {
    Trigger: label,
    Schedule: cron && (
      <>
        <code>{cron}</code> {rule.time_zone}
      </>
    ),
    "Next run": rule.next_run_at && <RelativeTime time={rule.next_run_at} future />,
    Repository: filters.length > 0 && (rule.repo_url ?? "Any connected one"),
    ...Object.fromEntries(filters.map((filter) => [FILTERS[filter].label, rule[filter].join(", ")])),
    Cooldown: cooldown_minutes > 0 && plural(cooldown_minutes, "minute"),
    Environment: require_status !== "any" && `Must be ${require_status}`,
    Approval: rule.require_approval && `Needed, within ${plural(rule.approval_minutes, "minute")}`,
    Priority: rule.priority,
  };
  return (
    <Page
      title={name}
      parent={RULES}
      badges={<EnabledBadge {...rule} />}
      actions={
        <>
          <RuleSwitch rule={rule} />
          <RuleActions rule={rule} />
        </>
      }
    >
      <PausedNotice noun="rule" reason={paused_reason} onResume={() => setEnabled(rule, true)} />
      <div class="columns">
        <Panel title="When">
          <DescriptionList items={when} />
        </Panel>
        <Panel title="Action" description={`With the rights of ${rule.author}.`}>
          <ToolCall tool={rule.tool} args={rule.arguments} />
        </Panel>
      </div>
      <Heading title="History" />
      <QueryView query={useTool("list_rule_runs", { name, ...ALL_RUNS })}>
        {({ runs }) => <RunTable runs={runs} rules={[rule]} />}
      </QueryView>
    </Page>
  );
}

export function RulePage(): VNode {
  const { name = "" } = useRoute().params;
  const query = useTool("list_rules", {});
  const rule = query.data?.rules.find((each) => each.name === name);
  return rule ? <Rule rule={rule} /> : <ItemNotFound name={name} noun="rule" parent={RULES} query={query} />;
}
