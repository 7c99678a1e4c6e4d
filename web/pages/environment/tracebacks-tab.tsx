import { CircleCheck } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import type { TracebackGroup } from "../../api/types.ts";
import { plural } from "../../support/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { Disclosure } from "../../ui/disclosure.tsx";
import { DescriptionList, EmptyState } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { Output, RelativeTime } from "../../ui/text.tsx";
import type { EnvironmentProps } from "./components.tsx";

function Group({ group }: { group: TracebackGroup }): VNode {
  return (
    <Disclosure
      title={group.message}
      subtitle={<code>{group.location}</code>}
      aside={
        <>
          <RelativeTime time={group.last_seen} />
          <Badge tone="bad">{plural(group.count, "time")}</Badge>
        </>
      }
    >
      <DescriptionList
        items={{
          "First seen": <RelativeTime time={group.first_seen} />,
          Fingerprint: <code>{group.fingerprint}</code>,
        }}
      />
      <Output label={`Traceback ${group.fingerprint}`}>{group.text}</Output>
    </Disclosure>
  );
}

export function TracebacksTab({ environment: { env_name } }: EnvironmentProps): VNode {
  return (
    <QueryView query={useTool("list_tracebacks", { env_name }, { refetchInterval: 10_000 })}>
      {({ tracebacks }) =>
        tracebacks.length === 0 ? (
          <EmptyState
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
    </QueryView>
  );
}
