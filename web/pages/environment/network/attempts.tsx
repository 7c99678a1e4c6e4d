import { ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import type { OutboundAttempt, OutboundView } from "../../../api/types.ts";
import { spellOutInvisible } from "../../../support/call-text.ts";
import { Badge } from "../../../ui/badge.tsx";
import { EmptyState, Heading } from "../../../ui/layout.tsx";
import { type Column, Table } from "../../../ui/table.tsx";
import { RelativeTime } from "../../../ui/text.tsx";
import { AllowButton } from "./actions.tsx";
import { hostToAllow } from "./attempted-host.ts";

export function Attempts({ view: { env_name, outbound } }: { view: OutboundView }): VNode {
  const action = (attempt: OutboundAttempt): VNode => {
    if (attempt.allowed) return <Badge tone="good">Allowed</Badge>;
    const host = hostToAllow(attempt);
    return host ? <AllowButton env_name={env_name} host={host} /> : <span class="muted">Not a plain host name</span>;
  };
  const columns: Column<OutboundAttempt>[] = [
    { title: "Host", kind: "main", cell: ({ host }) => <code>{spellOutInvisible(host)}</code> },
    { title: "Port", kind: "number", cell: ({ port }) => port ?? <span class="muted">Unknown</span> },
    { title: "Attempts", kind: "number", cell: ({ count }) => count },
    { title: "Blocked", kind: "number", cell: ({ blocked }) => blocked },
    { title: "Last", kind: "labelled", cell: ({ last_at }) => <RelativeTime time={last_at} /> },
    { title: "Actions", kind: "actions", cell: action },
  ];
  return (
    <>
      <Heading title="Attempts" description="The outside hosts that this environment tried to reach." />
      <Table
        label="Attempts"
        // The newest come first from the service, which would move a row away from under the pointer.
        rows={outbound.toSorted((a, b) => a.host.localeCompare(b.host) || (a.port ?? 0) - (b.port ?? 0))}
        rowKey={({ host, port }) => `${host} ${port}`}
        columns={columns}
        empty={<EmptyState icon={ShieldCheck} title="No attempts so far" />}
      />
    </>
  );
}
