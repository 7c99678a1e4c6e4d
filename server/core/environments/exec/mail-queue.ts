import type { MailAttachment, MailDetails, MailSummary } from "../../../drivers/helper/catcher.ts";
import type { Environment } from "../state/environment.ts";

type Queued<Mail> = Mail & { state: "outgoing" | "exception" };
type Failure = { failure: string | null };

/** What production left in the queue is older than the environment. */
const UNSENT = `SELECT mail.id, to_char(mail.create_date, 'YYYY-MM-DD"T"HH24:MI:SS"Z"') AS date, mail.state,
    coalesce(message.email_from, '') AS "from", array_to_string(addressed.recipients, ', ') AS "to", addressed.recipients,
    coalesce(message.subject, '') AS subject, left(coalesce(mail.body_html, ''), 200000) AS body,
    (SELECT count(*)::int FROM message_attachment_rel WHERE message_id = message.id) AS attachment_count
  FROM mail_mail mail JOIN mail_message message ON message.id = mail.mail_message_id,
  LATERAL (SELECT array_remove(nullif(mail.email_to, '')::text || ARRAY(
      SELECT coalesce(partner.email, partner.name)::text FROM mail_mail_res_partner_rel recipient
      JOIN res_partner partner ON partner.id = recipient.res_partner_id WHERE recipient.mail_mail_id = mail.id
    ) || nullif(mail.email_cc, '')::text, NULL) AS recipients) addressed
  WHERE mail.state IN ('outgoing', 'exception') AND mail.write_date >= $1::timestamptz AT TIME ZONE 'UTC'
    AND ($3::int IS NULL OR mail.id = $3)
  ORDER BY mail.id DESC LIMIT $2`;

const HEADERS = `SELECT header.name, header.value
  FROM mail_mail mail JOIN mail_message message ON message.id = mail.mail_message_id,
  LATERAL (VALUES ('Cc', mail.email_cc), ('Reply-To', message.reply_to), ('Message-Id', message.message_id),
    ('References', mail."references")) AS header (name, value)
  WHERE mail.id = $1 AND header.value <> ''`;

const FAILURE = "SELECT failure_reason AS failure FROM mail_mail WHERE id = $1 AND state = 'exception'";

const ATTACHMENTS = `SELECT file.id, file.name, coalesce(file.mimetype, 'application/octet-stream') AS content_type,
    coalesce(file.file_size, 0) AS size_bytes
  FROM mail_mail mail JOIN message_attachment_rel link ON link.message_id = mail.mail_message_id
  JOIN ir_attachment file ON file.id = link.attachment_id WHERE mail.id = $1 ORDER BY file.id`;

/** Mail that waits for Odoo's scheduled action, which a copy does not run, or that Odoo failed to send. */
export async function listQueuedMail(
  { instance, record }: Environment,
  limit: number,
  id?: number,
): Promise<Queued<MailSummary>[]> {
  const [{ present } = { present: false }] = await instance.query<{ present: boolean }>(
    "SELECT to_regclass('mail_mail') IS NOT NULL AS present",
  );
  return present ? instance.query(UNSENT, [record.createdAt, limit, id]) : [];
}

export async function getQueuedMail(
  environment: Environment,
  id: number,
): Promise<Queued<MailDetails & Failure> | undefined> {
  const [mail] = await listQueuedMail(environment, 1, id);
  if (!mail) return undefined;
  const headers = [
    ...Object.entries({ From: mail.from, To: mail.to, Subject: mail.subject }).map(([name, value]) => ({
      name,
      value,
    })),
    ...(await environment.instance.query<MailDetails["headers"][number]>(HEADERS, [id])),
  ];
  const files = await queuedAttachments(environment, id);
  const attachments = files.map(({ id: _id, ...file }) => ({ ...file, content_id: null }));
  const [failed] = await environment.instance.query<Failure>(FAILURE, [id]);
  return { ...mail, text: "", headers, attachments, failure: failed?.failure ?? null };
}

/** Odoo must be running, as only it knows where an attachment's content is stored. */
export async function readQueuedAttachment(environment: Environment, id: number, number: number): Promise<Buffer> {
  const file = (await queuedAttachments(environment, id))[number - 1];
  return Buffer.from(await environment.instance.odoo.bridge<string>("read_attachment", { id: file?.id }), "base64");
}

function queuedAttachments({ instance }: Environment, id: number): Promise<(MailAttachment & { id: number })[]> {
  return instance.query(ATTACHMENTS, [id]);
}
