import pg from "pg";
import { eventually } from "./patience.ts";
import type { Yard } from "./yard.ts";

/** A kill at a step's start comes right after it was stored, and one at its end right before the next is. */
export type Moment = "start" | "end";

const INSTALL = `
CREATE TABLE steps_seen (position serial, step text);
CREATE TABLE trap (step text, moment text);
CREATE FUNCTION trap() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  left_step text := OLD.document -> 'pending' ->> 'step';
  entered text := NEW.document -> 'pending' ->> 'step';
BEGIN
  IF left_step IS DISTINCT FROM entered THEN
    INSERT INTO steps_seen (step) SELECT entered WHERE entered IS NOT NULL;
    PERFORM pg_advisory_xact_lock(1) FROM trap WHERE step = CASE moment WHEN 'start' THEN entered ELSE left_step END;
  END IF;
  RETURN NEW;
END $$;
CREATE TRIGGER trap AFTER UPDATE ON environments FOR EACH ROW EXECUTE FUNCTION trap()`;

const WAITING = "SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND objid = 1 AND NOT granted";

/** Watches the journal from inside the control database, so the service needs no switch for being killed. */
export async function journalTrap(yard: Yard) {
  const client = new pg.Client({ ...(await yard.postgresLogin()), database: `by_${yard.id}_control` });
  await client.connect();
  await client.query(INSTALL);
  return {
    async stepsOf(work: () => Promise<unknown>): Promise<string[]> {
      await client.query("DELETE FROM steps_seen");
      await work();
      return [
        ...new Set((await client.query("SELECT step FROM steps_seen ORDER BY position")).rows.map((row) => row.step)),
      ];
    },
    async killAt(step: string, moment: Moment, work: () => Promise<unknown>) {
      await client.query("SELECT pg_advisory_lock(1)");
      await client.query("INSERT INTO trap VALUES ($1, $2)", [step, moment]);
      const working = work().catch(() => undefined);
      try {
        await eventually(async () => (await client.query(WAITING)).rowCount).toBe(1);
        yard.killService();
        await working;
        if (moment === "end")
          await client.query(`SELECT pg_terminate_backend(pid, 10000) FROM (${WAITING}) AS waiting`);
      } finally {
        await client.query("DELETE FROM trap");
        await client.query("SELECT pg_advisory_unlock(1)");
      }
    },
    close: () => client.end(),
  };
}
