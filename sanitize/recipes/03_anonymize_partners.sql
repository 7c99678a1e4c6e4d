-- Replaces the names, addresses and contact details of all partners but your own companies and staff.
-- Copies of them in chatter, attachments and documents stay as they are.
CREATE TEMPORARY TABLE outsiders AS
SELECT id FROM res_partner
EXCEPT SELECT partner_id FROM res_company
EXCEPT SELECT partner_id FROM res_users WHERE share IS NOT TRUE OR NOT active;

DO $$
DECLARE
  replacement record;
BEGIN
  -- Which of these columns exist depends on the Odoo version and the installed modules.
  FOR replacement IN
    SELECT name, value FROM (VALUES
      ('name', $v$'Partner ' || id$v$),
      ('display_name', $v$'Partner ' || id$v$),
      ('complete_name', $v$'Partner ' || id$v$),
      ('commercial_company_name', $v$'Partner ' || commercial_partner_id$v$),
      ('email', $v$'partner' || id || '@example.invalid'$v$),
      ('email_normalized', $v$'partner' || id || '@example.invalid'$v$),
      ('company_name', 'NULL'), ('phone', 'NULL'), ('mobile', 'NULL'), ('phone_sanitized', 'NULL'),
      ('street', 'NULL'), ('street2', 'NULL'), ('vat', 'NULL'), ('website', 'NULL'), ('comment', 'NULL')
    ) AS wanted (name, value)
    JOIN information_schema.columns ON table_name = 'res_partner' AND column_name = name
  LOOP
    EXECUTE format(
      'UPDATE res_partner SET %1$I = %2$s WHERE %1$I IS NOT NULL AND id IN (TABLE outsiders)',
      replacement.name, replacement.value
    );
  END LOOP;
END $$;

UPDATE res_users SET login = 'user' || id || '@example.invalid' WHERE partner_id IN (TABLE outsiders);
