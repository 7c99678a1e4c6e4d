import type { Source } from "./history.ts";

import { type Code, SPARE_MODULES } from "./project.ts";
import type { Run, Step, Worker } from "./worker.ts";

type Change = (code: Code, number: number) => Partial<Code>;

const pick = <T>(options: T[], { choice }: Step) => options[Math.floor(choice * options.length)];
const addField: Change = ({ fields }, number) => ({ fields: [...fields, `field_${number}`] });

const tool =
  (name: string, args = {}): Run =>
  (worker) =>
    worker.act(name, args);

const pull =
  (change: Change, { cancel = false } = {}): Run =>
  (worker, { number }) => {
    worker.branch.commit(change(worker.branch.code, number));
    return worker.act("pull_and_apply", {}, { cancel });
  };

const failingPull =
  (flaw: Code["flaw"], change: Change = () => ({})): Run =>
  async (worker, step) => {
    const good = worker.branch.code;
    await pull((...given) => ({ ...change(...given), flaw }))(worker, step);
    // The fix would repair what the failure left.
    await worker.environment.check();
    worker.branch.commit(good);
    await worker.act("pull_and_apply");
  };

/** Makes one if there is none, so that no step of the plan is left out. */
async function chooseSource(worker: Worker, step: Step, kind: Source["kind"], prefix = "") {
  const sources = worker.environment.sources.filter((source) => source.kind === kind && source.name.startsWith(prefix));
  return pick(sources, step) ?? (await worker.requireCopy(kind));
}

const restore =
  (kind: Source["kind"]): Run =>
  async (worker, step) =>
    worker.restore(await chooseSource(worker, step, kind));

/** Quick operations weigh most, so that 200 take minutes. */
export const OPERATIONS = {
  "pull Python": { weight: 10, run: pull((_, marker) => ({ marker })) },
  "pull a field": { weight: 3, run: pull(addField) },
  "pull data": { weight: 4, run: pull((_, data) => ({ data })) },
  "pull a view": { weight: 16, run: pull((_, view) => ({ view })) },
  "pull a removed field": { weight: 1, run: pull(({ fields }) => ({ fields: fields.slice(1) })) },
  "pull a field and a bad view": { weight: 2, run: failingPull("view", addField) },
  "pull bad data": { weight: 2, run: failingPull("data") },
  "pull a bad import": { weight: 1, run: failingPull("import") },
  "pull a bad login page": { weight: 1, run: failingPull("login", addField) },
  "cancel a pull": { weight: 2, run: pull(addField, { cancel: true }) },
  install: {
    weight: 1,
    run: (worker, step) => worker.act("install_odoo_modules", { modules: pick(SPARE_MODULES, step) }),
  },
  upgrade: { weight: 1, run: tool("upgrade_odoo_modules", { modules: "ledger" }) },
  test: { weight: 1, run: tool("run_odoo_tests", { modules: "ledger" }) },
  "test in isolation": { weight: 1, run: tool("run_odoo_tests", { modules: "ledger", isolated: true }) },
  "cancel a test": {
    weight: 1,
    run: (worker) => worker.act("run_odoo_tests", { modules: "ledger" }, { cancel: true }),
  },
  snapshot: { weight: 16, run: (worker) => worker.copy("snapshot", { isMain: true }) },
  "restore a snapshot": { weight: 4, run: restore("snapshot") },
  "delete a snapshot": { weight: 12, run: deleteSnapshot },
  backup: { weight: 6, run: (worker) => worker.copy("backup", { isMain: true }) },
  "restore a backup": { weight: 1, run: restore("backup") },
  "restore a backup without files": {
    weight: 1,
    run: async (worker) => worker.restore(await worker.requireCopy("backup", false)),
  },
  "restore a backup under a new name": {
    weight: 1,
    run: async (worker, step) => worker.restoreAsNew(await chooseSource(worker, step, "backup")),
  },
  stop: { weight: 2, run: tool("stop_environment") },
  restart: { weight: 2, run: tool("restart_environment") },
  rebuild: { weight: 1, run: tool("rebuild_environment") },
  "delete and create": { weight: 1, run: (worker, step) => worker.replace(pick([true, false], step)) },
} satisfies Record<string, { weight: number; run: Run }>;

export type Operation = keyof typeof OPERATIONS;

/** Never one that holds what a restore replaced. */
async function deleteSnapshot(worker: Worker, step: Step) {
  const { sources } = worker.environment;
  const source = await chooseSource(worker, step, "snapshot", "manual-");
  sources.splice(sources.indexOf(source), 1);
  await worker.act("delete_snapshot", { name: source.name });
}
