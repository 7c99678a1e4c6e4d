import { Inbox } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { activeJobOn } from "../../api/jobs.ts";
import { useTool } from "../../api/queries.ts";
import type { Mail } from "../../api/types.ts";
import { htmlToText } from "../../support/html-text.ts";
import { Badge } from "../../ui/badge.tsx";
import { Disclosure } from "../../ui/disclosure.tsx";
import { Segments } from "../../ui/filters.tsx";
import { Empty, Facts } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Ago, Output } from "../../ui/text.tsx";
import type { OfEnvironment } from "../environments/parts.tsx";

function Letter({ mail: { id, from, to, body } }: { mail: Mail }): VNode {
  const [view, setView] = useState("text");
  return (
    <>
      <Facts facts={{ From: from, To: to }} />
      <div class="row">
        <Segments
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

function row(mail: Mail): VNode {
  return (
    <Disclosure
      key={mail.id}
      title={mail.subject || "(no subject)"}
      subtitle={`To ${mail.to || "nobody"}`}
      aside={
        <>
          <Ago time={mail.date} />
          <Badge>{mail.state === "outgoing" ? "Queued" : "Not delivered"}</Badge>
        </>
      }
    >
      <Letter mail={mail} />
    </Disclosure>
  );
}

export function MailTab({ environment: { env_name } }: OfEnvironment): VNode {
  // A job may close the database for a snapshot.
  const refetchInterval = activeJobOn(env_name) ? false : 10_000;
  return (
    <Loaded query={useTool("list_mail", { env_name }, { refetchInterval })}>
      {({ mail }) =>
        mail.length > 0 ? (
          <div class="disclosures">{mail.map(row)}</div>
        ) : (
          <Empty icon={Inbox} title="No mail" description="The mail that Odoo would have sent appears here." />
        )
      }
    </Loaded>
  );
}
