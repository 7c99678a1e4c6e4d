-- Switches off every scheduled action, at creation and again after each install or upgrade.
UPDATE ir_cron SET active = false WHERE active;
