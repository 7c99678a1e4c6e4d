import "./mail.css";
import { Inbox, Paperclip } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useRoute } from "preact-iso";
import { useToolWhileIdle } from "../../../api/polling.ts";
import { useTool } from "../../../api/queries.ts";
import type { Mail } from "../../../api/types.ts";
import { plural } from "../../../support/format.ts";
import { environmentPath } from "../../../support/paths.ts";
import { Button } from "../../../ui/button.tsx";
import { BackLink, EmptyState } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";
import { QueryView } from "../../../ui/query-view.tsx";
import { RelativeTime } from "../../../ui/text.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { MailStateBadge } from "./mail-state.tsx";
import { Message } from "./message.tsx";

const PAGE_SIZE = 50;
const MAX_LISTED = 500;

function MailLink({ mail, href, current }: { mail: Mail; href: string; current: boolean }): VNode {
  return (
    <a href={href} aria-current={current ? "page" : undefined}>
      <span class="headline">
        <strong class="truncate">{mail.subject || "(no subject)"}</strong>
        <span class="hint truncate">To {mail.to || "nobody"}</span>
      </span>
      <span class="row muted">
        <MailStateBadge state={mail.state} />
        <RelativeTime time={mail.date} />
        {mail.attachment_count > 0 && <Paperclip role="img" aria-label={plural(mail.attachment_count, "attachment")} />}
      </span>
    </a>
  );
}

function MailList({ env_name, selected }: { env_name: string; selected?: string }): VNode {
  const [limit, setLimit] = useState(PAGE_SIZE);
  return (
    <QueryView query={useToolWhileIdle("list_mail", { env_name, limit, with_body: false }, 10_000)}>
      {({ mail }) =>
        mail.length > 0 ? (
          <nav class="mail-list" aria-label="Mail">
            {mail.map((each) => (
              <MailLink
                key={each.id}
                mail={each}
                href={environmentPath(env_name, "mail", each.id)}
                current={String(each.id) === selected}
              />
            ))}
            {mail.length === limit && limit < MAX_LISTED && (
              <Button variant="quiet" onClick={() => setLimit(limit + PAGE_SIZE)}>
                Show more
              </Button>
            )}
          </nav>
        ) : (
          <EmptyState icon={Inbox} title="No mail" description="Mail that is caught or queued appears here." />
        )
      }
    </QueryView>
  );
}

function SelectedMail({ environment, id }: EnvironmentProps & { id: string }): VNode {
  const { env_name } = environment;
  return (
    <div class="stack mail-selected">
      <BackLink label="All mail" href={environmentPath(env_name, "mail")} />
      <QueryView query={useTool("get_mail", { env_name, mail_id: id })}>
        {(mail) => <Message mail={mail} environment={environment} />}
      </QueryView>
    </div>
  );
}

export function MailTab({ environment }: EnvironmentProps): VNode {
  const { item: selected } = useRoute().params;
  return (
    <>
      {environment.sanitization === "skipped" && (
        <Notice tone="warning" title="This environment is not sanitized, so its mail really goes out">
          {environment.network === "sealed"
            ? "Nothing is caught. Only the sealed network stops it, until you allow its mail server."
            : "Nothing is caught, and real customers can get it. Only what is still in Odoo's queue appears here."}
        </Notice>
      )}
      <div class="mail">
        <div class="stack">
          <MailList env_name={environment.env_name} selected={selected} />
        </div>
        {selected && <SelectedMail key={selected} environment={environment} id={selected} />}
      </div>
    </>
  );
}
