-- Outgoing mail.
UPDATE ir_mail_server SET active = false WHERE active;

-- Incoming mail. The table exists only where the mail or fetchmail module is installed.
DO $$
BEGIN
  IF to_regclass('fetchmail_server') IS NOT NULL THEN
    UPDATE fetchmail_server SET active = false WHERE active;
  END IF;
END $$;
