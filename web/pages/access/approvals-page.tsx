import { Check, ShieldCheck, X } from "lucide-preact";
import type { VNode } from "preact";
import { change } from "../../api/change.ts";
import { useTool } from "../../api/queries.ts";
import type { Approval } from "../../api/types.ts";
import { statusNow } from "../../api/waiting.ts";
import { useNow } from "../../support/use-now.ts";
import { StatusBadge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Call } from "../../ui/call.tsx";
import { Disclosure } from "../../ui/disclosure.tsx";
import { Empty, Heading, Page, Panel } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Ago } from "../../ui/text.tsx";
import { announce } from "../../ui/toasts.tsx";

const TONES = { pending: "warning", approved: "good", used: "good", denied: "bad", expired: "neutral" } as const;

function Request({ id, requested_by, tool, arguments: args, reason, requested_at, expires_at }: Approval): VNode {
  const approve = async (): Promise<void> => {
    await change("approve_request", { id });
    announce(`${requested_by} may make this call once, within ten minutes`);
  };
  return (
    <Panel
      title={`${requested_by} asks to call ${tool}`}
      description={
        <>
          Request <code>{id}</code> · asked <Ago time={requested_at} /> · lapses <Ago time={expires_at} ahead />
        </>
      }
    >
      <Notice tone="warning">{reason}</Notice>
      <Call tool={tool} args={args} />
      <div class="form-actions">
        <Button icon={X} needs="deny_request" onClick={() => change("deny_request", { id })}>
          Deny
        </Button>
        <Button variant="primary" icon={Check} needs="approve_request" onClick={approve}>
          Approve this call
        </Button>
      </div>
    </Panel>
  );
}

function Earlier({ status, requested_by, decided_by, requested_at, tool, arguments: args }: Approval): VNode {
  const decision = decided_by ? `, ${status === "denied" ? "denied" : "approved"} by ${decided_by}` : "";
  return (
    <Disclosure
      title={tool}
      subtitle={`Asked by ${requested_by}${decision}`}
      aside={
        <>
          <Ago time={requested_at} />
          <StatusBadge status={status} tone={TONES[status]} />
        </>
      }
    >
      <Call tool={tool} args={args} />
    </Disclosure>
  );
}

function Requests({ approvals }: { approvals: Approval[] }): VNode {
  const now = useNow(10_000);
  const all = approvals.map((each) => ({ ...each, status: statusNow(each, now) }));
  // Oldest first, so that a new request never slides under a pointer that is about to approve another.
  const pending = all.filter(({ status }) => status === "pending").reverse();
  const earlier = all.filter(({ status }) => status !== "pending");
  return (
    <>
      {pending.map((each) => (
        <Request key={each.id} {...each} />
      ))}
      {pending.length === 0 && (
        <Empty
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
              <Earlier key={each.id} {...each} />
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
      <Loaded query={useTool("list_approvals", {})}>{({ approvals }) => <Requests approvals={approvals} />}</Loaded>
    </Page>
  );
}
