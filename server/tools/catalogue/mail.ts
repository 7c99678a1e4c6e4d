import type { OpenedMail } from "../../core/environments/exec/mail.ts";
import type { MailAttachment } from "../../drivers/helper/catcher.ts";
import { boolean, environmentName, integer } from "../params.ts";
import { clipped, details, listing } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

/** The addresses are relative to the service's own. */
export interface MailView extends OpenedMail {
  attachments: (MailAttachment & { download_url: string })[];
  /** The whole message as an .eml file. Null while it is in Odoo's queue. */
  download_url: string | null;
}

function withDownloads(envName: string, mail: OpenedMail): MailView {
  const url = `/api/transfers/mail/${mail.id}?${new URLSearchParams({ env_name: envName })}`;
  return {
    ...mail,
    attachments: mail.attachments.map((file, at) => ({ ...file, download_url: `${url}&attachment=${at + 1}` })),
    download_url: mail.state === "caught" ? url : null,
  };
}

function mailText({ from, to, bcc, subject, date, state, failure, attachments, text }: MailView): string {
  const head = details({
    From: from,
    To: to,
    Bcc: bcc.join(", "),
    Subject: subject,
    Date: date,
    State: state,
    Failure: failure,
    Attachments: attachments.map(({ name, size_bytes }) => `${name} (${size_bytes} bytes)`).join(", "),
  });
  // The body is other people's text, and must not steer a terminal.
  const safe = text.replace(/[^\P{Cc}\n\t]/gu, "");
  return `${head}\n\n${safe.replace(/\n{3,}/g, "\n\n").trim()}`;
}

export const mailTools: Tool[] = [
  defineTool({
    name: "list_mail",
    summary: "List the mail that Odoo would have sent, newest first.",
    category: "logs",
    effect: "read",
    params: { env_name: environmentName, limit: integer(1, 500).default(50), with_body: boolean.default(true) },
    returns: { mail: "array" },
    run: async ({ env_name, limit, with_body }, { services: { environments } }) => ({
      mail: await environments.mail.list(await environments.store.requireBuilt(env_name), limit, with_body),
    }),
    text: ({ mail }) =>
      listing(mail, "No mail.", {
        DATE: (each) => each.date,
        TO: (each) => clipped(each.to),
        SUBJECT: (each) => clipped(each.subject),
        STATE: (each) => each.state,
        ID: (each) => each.id,
      }),
  }),
  defineTool({
    name: "get_mail",
    summary: "Read one message of list_mail, with its headers and attachments.",
    category: "logs",
    effect: "read",
    params: { env_name: environmentName, mail_id: integer(1, Number.MAX_SAFE_INTEGER) },
    returns: { body: "string" },
    run: async ({ env_name, mail_id }, { services: { environments } }) =>
      withDownloads(env_name, await environments.mail.get(await environments.store.requireBuilt(env_name), mail_id)),
    text: mailText,
  }),
];
