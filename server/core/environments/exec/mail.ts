import type { Instance } from "../../instances/instance.ts";

export interface Mail {
  id: number;
  date: string;
  from: string;
  to: string;
  subject: string;
  state: string;
  /** HTML, as Odoo wrote it. */
  body: string;
}

const UNSENT = `SELECT mail.id, to_char(mail.create_date, 'YYYY-MM-DD"T"HH24:MI:SS"Z"') AS date, mail.state,
    coalesce(message.email_from, '') AS "from", coalesce(message.subject, '') AS subject,
    left(coalesce(mail.body_html, ''), 200000) AS body,
    concat_ws(', ', nullif(mail.email_to, ''), (
      SELECT string_agg(coalesce(partner.email, partner.name), ', ') FROM mail_mail_res_partner_rel recipient
      JOIN res_partner partner ON partner.id = recipient.res_partner_id WHERE recipient.mail_mail_id = mail.id
    ), nullif(mail.email_cc, '')) AS "to"
  FROM mail_mail mail JOIN mail_message message ON message.id = mail.mail_message_id
  WHERE mail.state IN ('outgoing', 'exception') AND mail.write_date >= $1::timestamptz AT TIME ZONE 'UTC'
  ORDER BY mail.id DESC LIMIT $2`;

/** With nowhere to send it, Odoo keeps all mail in its queue. What production left there is older than `since`. */
export async function listUnsentMail(instance: Instance, since: string, limit: number): Promise<Mail[]> {
  const [{ present } = { present: false }] = await instance.query<{ present: boolean }>(
    "SELECT to_regclass('mail_mail') IS NOT NULL AS present",
  );
  return present ? instance.query<Mail>(UNSENT, [since, limit]) : [];
}
