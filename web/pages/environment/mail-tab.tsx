import { Inbox } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { activeJobOn } from "../../api/jobs.ts";
import { useTool } from "../../api/queries.ts";
import type { Mail } from "../../api/types.ts";
import { htmlToText } from "../../support/html-text.ts";
import { Badge } from "../../ui/badge.tsx";
import { Disclosure } from "../../ui/disclosure.tsx";
import { SegmentedControl } from "../../ui/filters.tsx";
import { DescriptionList, EmptyState } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { Output, RelativeTime } from "../../ui/text.tsx";
import type { EnvironmentProps } from "./components.tsx";

function MailBody({ mail: { id, from, to, body } }: { mail: Mail }): VNode {
  const [view, setView] = useState("text");
  return (
    <>
      <DescriptionList items={{ From: from, To: to }} />
      <div class="row">
        <SegmentedControl
          label="Show the body as"
          options={[
            ["text", "Text"],
            ["source", "HTML source"],
          ]}
          value={view}
          onChange={setView}
        />
      </div>
      <Output label={`Body of mail ${id}`}>{view === "text" ? htmlToText(body) : body}</Output>
    </>
  );
}

function renderMail(mail: Mail): VNode {
  return (
    <Disclosure
      key={mail.id}
      title={mail.subject || "(no subject)"}
      subtitle={`To ${mail.to || "nobody"}`}
      aside={
        <>
          <RelativeTime time={mail.date} />
          <Badge>{mail.state === "outgoing" ? "Queued" : "Not delivered"}</Badge>
        </>
      }
    >
      <MailBody mail={mail} />
    </Disclosure>
  );
}

export function MailTab({ environment: { env_name } }: EnvironmentProps): VNode {
  // Polling stops during a job, which may close the database for a snapshot.
  const refetchInterval = activeJobOn(env_name) ? false : 10_000;
  return (
    <QueryView query={useTool("list_mail", { env_name }, { refetchInterval })}>
      {({ mail }) =>
        mail.length > 0 ? (
          <div class="disclosures">{mail.map(renderMail)}</div>
        ) : (
          <EmptyState icon={Inbox} title="No mail" description="The mail that Odoo would have sent appears here." />
        )
      }
    </QueryView>
  );
}
