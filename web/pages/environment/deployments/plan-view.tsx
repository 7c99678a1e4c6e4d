import type { VNode } from "preact";
import { ACTIONS } from "../../../../server/smart-pull/plan.ts";
import type { Action, Plan } from "../../../api/types.ts";
import { sentenceCase } from "../../../support/format.ts";
import { Badge, type Tone } from "../../../ui/badge.tsx";
import { Message } from "../../../ui/notice.tsx";
import { type Column, Table } from "../../../ui/table.tsx";

const TONES: Record<Action, Tone> = {
  none: "neutral",
  refresh: "good",
  restart: "info",
  upgrade: "warning",
  install: "warning",
};

function ActionBadge({ action }: { action: Action }): VNode {
  return <Badge tone={TONES[action]}>{action === "none" ? "No action" : sentenceCase(action)}</Badge>;
}

/** An uninstall has the action "upgrade", which would mislead. */
export function PlanBadge({ plan: { action, uninstall = [] } }: { plan: Plan }): VNode {
  return uninstall.length > 0 ? <Badge tone="warning">Uninstall</Badge> : <ActionBadge action={action} />;
}

export function planHeadline({ action, install, upgrade, uninstall = [] }: Plan): string {
  const moduleActions = [
    install.length > 0 && `install ${install.join(", ")}`,
    upgrade.length > 0 && `upgrade ${upgrade.join(", ")}`,
    uninstall.length > 0 && `uninstall ${uninstall.join(", ")}`,
  ];
  const text = moduleActions.filter(Boolean).join(" and ");
  if (text) return text.charAt(0).toUpperCase() + text.slice(1);
  if (action === "restart") return "Restart Odoo";
  return action === "refresh" ? "Update the files, with no restart" : "Nothing for Odoo to do";
}

const COLUMNS: Column<Plan["files"][number]>[] = [
  { title: "Needs", cell: ({ action }) => <ActionBadge action={action} /> },
  {
    title: "File and reason",
    kind: "main",
    cell: ({ path, reason }) => (
      <>
        <code>{path}</code>
        <div class="hint">
          <Message text={reason} />
        </div>
      </>
    ),
  },
  { title: "Module", cell: ({ module }) => module },
];

/** The files that decide the plan come first. */
export function PlanFiles({ plan }: { plan: Plan }): VNode {
  return (
    <Table
      label="Changed files"
      rows={plan.files.toSorted((a, b) => ACTIONS.indexOf(b.action) - ACTIONS.indexOf(a.action))}
      rowKey={({ path, module, reason }) => `${path} ${module} ${reason}`}
      columns={COLUMNS}
    />
  );
}
