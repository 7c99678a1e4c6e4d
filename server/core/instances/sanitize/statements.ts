/** Runs statements whose table or column may be absent, as it depends on the version and the installed modules. */
function wherePresent(statements: string[]): string {
  const attempts = statements.map(
    (sql) => `BEGIN ${sql}; EXCEPTION WHEN undefined_table OR undefined_column THEN NULL; END;`,
  );
  return `DO $$ BEGIN ${attempts.join("\n")} END $$`;
}

/** What `odoo neutralize` does from 16 on, for the versions before it. */
export const LEGACY_NEUTRALIZATION: string = wherePresent([
  // These versions use an archived server when a message or template names it.
  "UPDATE ir_mail_server SET smtp_host = 'invalid'",
  "UPDATE mail_template SET mail_server_id = NULL",
  "UPDATE payment_acquirer SET state = 'disabled' WHERE state = 'enabled'",
  "UPDATE payment_acquirer SET environment = 'test'",
  "UPDATE delivery_carrier SET prod_environment = false",
  "UPDATE iap_account SET account_token = 'neutralized'",
  "UPDATE auth_oauth_provider SET enabled = false",
  "UPDATE website SET domain = NULL",
  "UPDATE res_users SET google_calendar_rtoken = NULL, google_calendar_token = NULL",
  "UPDATE google_calendar_credentials SET calendar_rtoken = NULL, calendar_token = NULL",
  "UPDATE res_users SET microsoft_calendar_rtoken = NULL, microsoft_calendar_token = NULL",
  "UPDATE account_edi_proxy_client_user SET active = false",
  "UPDATE account_online_link SET client_id = 'neutralized'",
  "DELETE FROM ir_config_parameter WHERE key IN ('odoo_ocn.project_id', 'ocn.uuid')",
  "INSERT INTO ir_config_parameter (key, value) VALUES ('database.is_neutralized', 'True') ON CONFLICT DO NOTHING",
]);

/** Runs last, whatever the scripts did. An archived server would otherwise keep its password. */
export const SILENCE_MAIL: string = wherePresent([
  "UPDATE ir_mail_server SET active = false WHERE active",
  "UPDATE ir_mail_server SET smtp_pass = NULL WHERE smtp_pass IS NOT NULL",
  "UPDATE ir_mail_server SET smtp_ssl_private_key = NULL WHERE smtp_ssl_private_key IS NOT NULL",
  "UPDATE fetchmail_server SET active = false",
  "UPDATE fetchmail_server SET password = NULL",
  // OCA's mail_environment keeps the host and password here.
  "UPDATE ir_mail_server SET server_env_defaults = NULL",
  "UPDATE fetchmail_server SET server_env_defaults = NULL",
  // It asks for a code by mail at each sign-in.
  "DELETE FROM ir_config_parameter WHERE key = 'auth_totp.policy'",
  ...["ir_mail_server", "fetchmail_server"].flatMap((table) =>
    ["google_gmail", "microsoft_outlook"].map(
      (provider) => `UPDATE ${table} SET ${provider}_refresh_token = NULL, ${provider}_access_token = NULL`,
    ),
  ),
]);

/** Odoo leaves its autovacuum on, in which any addon may delete from an outside store. */
export const STOP_CRONS = "UPDATE ir_cron SET active = false WHERE active";

/** Odoo's neutralization adds an active one each time. The closed SMTP port in odoo.conf replaces it. */
export const REMOVE_DUMMY_MAIL_SERVER = `DELETE FROM ir_mail_server
  WHERE name = 'neutralization - disable emails' AND create_date IS NULL AND active`;
