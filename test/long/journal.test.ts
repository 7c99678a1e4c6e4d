import { afterAll, beforeAll, expect, test } from "vitest";
import { HOLDS_WRITERS } from "../../server/core/environments/state/deploy-journal.ts";
import { journalTrap, type Moment } from "../support/journal-trap.ts";
import { page } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { base } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

const env_name = "journal";
const yard = new Yard();
const repo = base.fork(env_name);
const killedAt = new Set<string>();
let trap: Awaited<ReturnType<typeof journalTrap>>;
let env: { direct_url: string; database: string };
let backup_id: string;
let count = 0;

const last = async (name = env_name) => (await yard.quick("list_deployments", { env_name: name })).deployments[0];
const kept = async () => [
  ...(await yard.quick("list_snapshots", { env_name })).snapshots.filter((snapshot) => snapshot.kept),
  ...(await yard.quick("list_backups", { env_name })).backups,
];

async function write(text: string) {
  const values = { name: text, public: true, datas: btoa(text) };
  const { id } = await yard.quick("odoo_create", { env_name, model: "ir.attachment", values });
  return async (where = env) => (await page(where, `/web/content/${id}`)) === text;
}

/** Each makes the state that it needs, and returns the call and the check of what a kill left. */
type Scenario = () => Promise<{ call(): Promise<unknown>; check(): Promise<void> }>;

const restore =
  (tool: string, args: () => object, keeps: number): Scenario =>
  async () => {
    const isThere = await write(`before restore ${count++}`);
    const before = (await kept()).length;
    return {
      call: () => yard.quick(tool, { env_name, ...args() }),
      async check() {
        const isRestored = (await last()).status === "succeeded";
        expect(await isThere()).toBe(!isRestored);
        if (isRestored) expect(await kept()).toHaveLength(before + keeps);
      },
    };
  };

const upgrade =
  (full: boolean): Scenario =>
  async () => {
    const field = `field_${count++}`;
    const isThere = await write(field);
    repo.commit({ "library/models/book.py": ["    pages =", `    ${field} = fields.Integer()\n    pages =`] });
    return {
      call: () => yard.quick("pull_and_apply", { env_name, full }),
      async check() {
        const isApplied = (await last()).status === "succeeded";
        const { commit } = await yard.quick("get_environment_info", { env_name });
        const inOdoo = JSON.stringify(await yard.quick("odoo_schema", { env_name, model: "library.book" }));
        const columns = await yard.sql(env_name, `SELECT 1 FROM pg_attribute WHERE attname = '${field}'`);
        expect([commit === repo.head, inOdoo.includes(`"${field}"`), columns.length > 0]).toEqual(
          Array(3).fill(isApplied),
        );
        expect(await isThere()).toBe(true);
      },
    };
  };

const SCENARIOS: Record<string, Scenario> = {
  "an upgrade": upgrade(true),
  "a partial upgrade": upgrade(false),
  async "a snapshot"() {
    const isThere = await write(`before snapshot ${count++}`);
    return {
      call: () => yard.quick("create_snapshot", { env_name }),
      check: async () => expect(await isThere()).toBe(true),
    };
  },
  "a restore of a snapshot": restore("restore_snapshot", () => ({ name: "start" }), 1),
  "a restore with no way back": restore("restore_snapshot", () => ({ name: "start", without_snapshot: true }), 0),
  "a restore of a backup": restore("restore_backup", () => ({ backup_id }), 1),
  async "a restore into a new name"() {
    const name = `revived-${count++}`;
    return {
      call: () => yard.quick("restore_backup", { backup_id, env_name: name }),
      async check() {
        if (await yard.status(name)) {
          expect(await yard.status(name)).toBe("running");
          expect(await yard.value(name, "SELECT count(*) FROM ir_attachment WHERE name = 'backed up'")).toBe(1);
          await yard.quick("delete_environment", { env_name: name });
        }
        expect(await yard.traces(name)).toEqual([]);
      },
    };
  },
};

beforeAll(async () => {
  await yard.call("init_template", { template_name: "library", modules: "library", repo_url: repo.path });
  env = await yard.call("create_environment", { branch: env_name, template_name: "library" });
  await write("backed up");
  await yard.quick("create_snapshot", { env_name, name: "start" });
  ({ backup_id } = await yard.quick("create_backup", { env_name }));
  trap = await journalTrap(yard);
});
afterAll(() => trap.close().finally(() => yard.destroy()));

test.each(Object.keys(SCENARIOS))(
  "%s that is killed at any step of the journal is finished or undone",
  async (name) => {
    const whole = await SCENARIOS[name]();
    const steps = await trap.stepsOf(whole.call);
    await whole.check();
    expect(steps).not.toEqual([]);
    for (const step of steps) {
      // A step starts alike in every change, and all write their code alike.
      const isKnown = killedAt.has(step);
      if (isKnown && step === "writing-code") continue;
      for (const moment of (isKnown ? ["end"] : ["start", "end"]) as Moment[]) {
        const { call, check } = await SCENARIOS[name]();
        await trap.killAt(step, moment, call);
        expect(await yard.status(env_name), `${step}, ${moment}`).toBe("running");
        await check();
        expect(await page(env, "/library/ping")).toBe("pong 1");
        expect(await yard.sh(env_name, `psql -Atc "UPDATE res_partner SET ref = 'x' WHERE id = 1"`)).toBe("UPDATE 1");
      }
      killedAt.add(step);
    }
    const { snapshots } = await yard.quick("list_snapshots", { env_name });
    const copies = () =>
      yard.asAdministrator(`SELECT 1 FROM pg_database WHERE starts_with(datname, '${env.database}__')`);
    await eventually(copies).toHaveLength(snapshots.length);
  },
  15 * 60_000,
);

test("every step of the journal was among them", () => {
  expect([...killedAt].sort()).toEqual(Object.keys(HOLDS_WRITERS).sort());
});
