import { Plus, Workflow } from "lucide-preact";
import type { VNode } from "preact";
import { ALL_RUNS } from "../../api/pending-approvals.ts";
import { useTool } from "../../api/queries.ts";
import type { ResultOf } from "../../api/tools.ts";
import { argumentsText } from "../../support/call-text.ts";
import { rulePath } from "../../support/paths.ts";
import { LinkButton } from "../../ui/button.tsx";
import { EmptyState, Heading, Page } from "../../ui/layout.tsx";
import { Note } from "../../ui/note.tsx";
import { EnabledBadge, pausedReasonText } from "../../ui/paused.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RuleActions, RuleSwitch } from "./actions.tsx";
import { RunBadge, RunTable } from "./run-table.tsx";
import { triggerText } from "./triggers.ts";

const COLUMNS: Column<ResultOf<"list_rules">["rules"][number]>[] = [
  {
    title: "Rule",
    kind: "main",
    cell: (rule) => (
      <>
        <a href={rulePath(rule.name, "history")}>{rule.name}</a> {rule.paused_reason && <EnabledBadge {...rule} />}
        <div class="hint note">
          {triggerText(rule)} →{" "}
          <code>
            {rule.tool} {argumentsText(rule.arguments)}
          </code>
        </div>
        <Note text={pausedReasonText(rule.paused_reason)} />
      </>
    ),
  },
  {
    title: "Last run",
    cell: ({ last_run }) => (last_run ? <RunBadge status={last_run.status} /> : <span class="muted">Not run yet</span>),
  },
  { title: "On", cell: (rule) => <RuleSwitch rule={rule} /> },
  { title: "Actions", kind: "actions", cell: (rule) => <RuleActions small rule={rule} /> },
];

const EMPTY_STATE = (
  <EmptyState
    icon={Workflow}
    title="No rules yet"
    description="Keep staging on main, promote a release on its tag, or start a demo over every night."
  />
);

export function RulesPage(): VNode {
  const history = useTool("list_rule_runs", ALL_RUNS);
  return (
    <Page
      title="Rules"
      description="Call a tool on a push, a pull request, a tag or a schedule."
      actions={
        <LinkButton variant="primary" icon={Plus} href="/rules/new" needs="create_rule">
          New rule
        </LinkButton>
      }
    >
      <QueryView query={useTool("list_rules", {})}>
        {({ rules }) => (
          <>
            <Table label="Rules" rows={rules} rowKey={({ name }) => name} columns={COLUMNS} empty={EMPTY_STATE} />
            {rules.length > 0 && (
              <>
                <Heading title="Recent runs" />
                <QueryView query={history}>{({ runs }) => <RunTable showRule runs={runs} rules={rules} />}</QueryView>
              </>
            )}
          </>
        )}
      </QueryView>
    </Page>
  );
}
