import { Download, Paperclip } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { MailView } from "../../../api/types.ts";
import { formatBytes, parseTime } from "../../../support/format.ts";
import { LinkButton } from "../../../ui/button.tsx";
import type { Option } from "../../../ui/fields.tsx";
import { SegmentedControl } from "../../../ui/filters.tsx";
import { DescriptionList, Panel } from "../../../ui/layout.tsx";
import { Output } from "../../../ui/text.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { MailFrame } from "./mail-frame.tsx";
import { MAIL_STATES } from "./mail-state.tsx";

const VIEWS: Option[] = [
  ["html", "HTML"],
  ["text", "Plain text"],
  ["source", "Source"],
  ["headers", "Headers"],
];

function headerValue({ headers }: MailView, name: string): string {
  return headers
    .filter((header) => header.name.toLowerCase() === name.toLowerCase())
    .map(({ value }) => value)
    .join(", ");
}

function allHeaders({ headers, recipients }: MailView): string {
  const lines = headers.map(({ name, value }) => `${name}: ${value}`);
  return [...lines, "", `Envelope recipients: ${recipients.join(", ")}`].join("\n");
}

function Attachments({ attachments }: Pick<MailView, "attachments">): VNode {
  return (
    <div class="row">
      {attachments.map(({ name, size_bytes, download_url }) => (
        <LinkButton key={download_url} small icon={Paperclip} href={download_url} download={name}>
          <span class="truncate">{name}</span> <span class="muted">{formatBytes(size_bytes)}</span>
        </LinkButton>
      ))}
    </div>
  );
}

export function Message({ mail, environment }: EnvironmentProps & { mail: MailView }): VNode {
  const [view, setView] = useState("html");
  const replyTo = headerValue(mail, "Reply-To");
  const mainHeaders = {
    From: mail.from,
    To: headerValue(mail, "To"),
    Cc: headerValue(mail, "Cc"),
    Bcc: mail.bcc.join(", "),
    "Reply to": replyTo !== mail.from && replyTo,
    Date: parseTime(mail.date).toLocaleString(),
    Failure: mail.failure,
    Attachments: mail.attachments.length > 0 && <Attachments attachments={mail.attachments} />,
  };
  const download = mail.download_url && (
    <LinkButton small icon={Download} href={mail.download_url} download={`${mail.id}.eml`}>
      Download .eml
    </LinkButton>
  );
  return (
    <Panel title={mail.subject || "(no subject)"} description={MAIL_STATES[mail.state].meaning} actions={download}>
      <DescriptionList items={mainHeaders} />
      <div class="row">
        <SegmentedControl label="Show the message as" options={VIEWS} value={view} onChange={setView} />
      </div>
      {view === "html" && <MailFrame mail={mail} environment={environment} />}
      {view === "text" && <Output label="The message as plain text">{mail.text}</Output>}
      {view === "source" && <Output label="The message's HTML source">{mail.body}</Output>}
      {view === "headers" && <Output label="The message's headers">{allHeaders(mail)}</Output>}
    </Panel>
  );
}
