import type { VNode } from "preact";
import { useRoute } from "preact-iso";
import { useTool } from "../../api/queries.ts";
import type { RuleView } from "../../api/types.ts";
import { ALL_RUNS } from "../../api/waiting.ts";
import { count } from "../../support/format.ts";
import { RULES } from "../../support/paths.ts";
import { Call } from "../../ui/call.tsx";
import { Facts, Heading, Page, Panel } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Missing } from "../../ui/missing.tsx";
import { EnabledBadge, PausedNotice } from "../../ui/paused.tsx";
import { Ago } from "../../ui/text.tsx";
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
    "Next run": rule.next_run_at && <Ago time={rule.next_run_at} ahead />,
    Repository: filters.length > 0 && (rule.repo_url ?? "Any connected one"),
    ...Object.fromEntries(filters.map((filter) => [FILTERS[filter].label, rule[filter].join(", ")])),
    Cooldown: cooldown_minutes > 0 && count(cooldown_minutes, "minute"),
    Environment: require_status !== "any" && `Must be ${require_status}`,
    Approval: rule.require_approval && `Needed, within ${count(rule.approval_minutes, "minute")}`,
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
          <Facts facts={when} />
        </Panel>
        <Panel title="Action" description={`With the rights of ${rule.author}.`}>
          <Call tool={rule.tool} args={rule.arguments} />
        </Panel>
      </div>
      <Heading title="History" />
      <Loaded query={useTool("list_rule_runs", { name, ...ALL_RUNS })}>
        {({ runs }) => <RunTable runs={runs} rules={[rule]} />}
      </Loaded>
    </Page>
  );
}

export function RulePage(): VNode {
  const { name = "" } = useRoute().params;
  const query = useTool("list_rules", {});
  const rule = query.data?.rules.find((each) => each.name === name);
  return rule ? <Rule rule={rule} /> : <Missing name={name} noun="rule" parent={RULES} query={query} />;
}
