import { Check, ShieldCheck, X } from "lucide-preact";
import type { VNode } from "preact";
import { mutate } from "../../api/mutate.ts";
import { currentStatus } from "../../api/pending-approvals.ts";
import { useTool } from "../../api/queries.ts";
import type { Approval } from "../../api/types.ts";
import { useNow } from "../../support/use-now.ts";
import { StatusBadge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Disclosure } from "../../ui/disclosure.tsx";
import { EmptyState, Heading, Page, Panel } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { RelativeTime } from "../../ui/text.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";
import { ToolCall } from "../../ui/tool-call.tsx";

const TONES = { pending: "warning", approved: "good", used: "good", denied: "bad", expired: "neutral" } as const;

function PendingRequest({
  id,
  requested_by,
  tool,
  arguments: args,
  reason,
  requested_at,
  expires_at,
}: Approval): VNode {
  const approve = async (): Promise<void> => {
    await mutate("approve_request", { id });
    toastSuccess(`${requested_by} may make this call once, within ten minutes`);
  };
  return (
    <Panel
      title={`${requested_by} asks to call ${tool}`}
      description={
        <>
          Request <code>{id}</code> · asked <RelativeTime time={requested_at} /> · lapses{" "}
          <RelativeTime time={expires_at} future />
        </>
      }
    >
      <Notice tone="warning">{reason}</Notice>
      <ToolCall tool={tool} args={args} />
      <div class="form-actions">
        <Button icon={X} needs="deny_request" onClick={() => mutate("deny_request", { id })}>
          Deny
        </Button>
        <Button variant="primary" icon={Check} needs="approve_request" onClick={approve}>
          Approve this call
        </Button>
      </div>
    </Panel>
  );
}

function EarlierRequest({ status, requested_by, decided_by, requested_at, tool, arguments: args }: Approval): VNode {
  const decision = decided_by ? `, ${status === "denied" ? "denied" : "approved"} by ${decided_by}` : "";
  return (
    <Disclosure
      title={tool}
      subtitle={`Asked by ${requested_by}${decision}`}
      aside={
        <>
          <RelativeTime time={requested_at} />
          <StatusBadge status={status} tone={TONES[status]} />
        </>
      }
    >
      <ToolCall tool={tool} args={args} />
    </Disclosure>
  );
}

function Requests({ approvals }: { approvals: Approval[] }): VNode {
  const now = useNow(10_000);
  const all = approvals.map((each) => ({ ...each, status: currentStatus(each, now) }));
  // The oldest comes first, so that a new request never moves under the pointer just before a click.
  const pending = all.filter(({ status }) => status === "pending").reverse();
  const earlier = all.filter(({ status }) => status !== "pending");
  return (
    <>
      {pending.map((each) => (
        <PendingRequest key={each.id} {...each} />
      ))}
      {pending.length === 0 && (
        <EmptyState
          icon={ShieldCheck}
          title="No request is waiting"
          description="One appears here, and in the sidebar, as soon as an agent asks."
        />
      )}
      {earlier.length > 0 && (
        <>
          <Heading title="Earlier requests" />
          <div class="disclosures">
            {earlier.map((each) => (
              <EarlierRequest key={each.id} {...each} />
            ))}
          </div>
        </>
      )}
    </>
  );
}

export function ApprovalsPage(): VNode {
  return (
    <Page
      title="Approvals"
      description="An agent needs a person's yes for each write where mail could reach real customers."
    >
      <QueryView query={useTool("list_approvals", {})}>
        {({ approvals }) => <Requests approvals={approvals} />}
      </QueryView>
    </Page>
  );
}
