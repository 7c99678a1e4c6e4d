import { CircleCheck } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import type { TracebackGroup } from "../../api/types.ts";
import { count } from "../../support/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { Disclosure } from "../../ui/disclosure.tsx";
import { Empty, Facts } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Ago, Output } from "../../ui/text.tsx";
import type { OfEnvironment } from "../environments/parts.tsx";

function Group({ group }: { group: TracebackGroup }): VNode {
  return (
    <Disclosure
      title={group.message}
      subtitle={<code>{group.location}</code>}
      aside={
        <>
          <Ago time={group.last_seen} />
          <Badge tone="bad">{count(group.count, "time")}</Badge>
        </>
      }
    >
      <Facts facts={{ "First seen": <Ago time={group.first_seen} />, Fingerprint: <code>{group.fingerprint}</code> }} />
      <Output label={`Traceback ${group.fingerprint}`}>{group.text}</Output>
    </Disclosure>
  );
}

export function TracebacksTab({ environment: { env_name } }: OfEnvironment): VNode {
  return (
    <Loaded query={useTool("list_tracebacks", { env_name }, { refetchInterval: 10_000 })}>
      {({ tracebacks }) =>
        tracebacks.length === 0 ? (
          <Empty
            icon={CircleCheck}
            title="No tracebacks"
            description="Errors in Odoo's log appear here, grouped by their cause."
          />
        ) : (
          <div class="disclosures">
            {tracebacks.map((group) => (
              <Group key={group.fingerprint} group={group} />
            ))}
          </div>
        )
      }
    </Loaded>
  );
}
