// `npm run bench:large`: Branchyard and the usual steps in turn, on a project of a customer's size.
// Progress and a table go to standard error, and the figures as JSON to standard output.
import { chmodSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Changes, Repo, scratchFolder } from "../test/support/repo.ts";
import { Yard } from "../test/support/yard.ts";
import { Baseline } from "./baseline.ts";
import { Comparisons } from "./comparisons.ts";
import { BASE, FILL_BIG_TABLE, LARGE_PROJECT, MODULES, orderView } from "./large-project.ts";
import { seconds, served } from "./measure.ts";

const scratch = scratchFolder();
chmodSync(scratch, 0o755);
process.env.BRANCHYARD_TEST_SCRATCH = scratch;
const yard = new Yard();
const repo = Repo.create(LARGE_PROJECT);
const comparisons = new Comparisons();

const create = (template_name: string, env_name: string) =>
  yard.call("create_environment", { branch: "main", env_name, template_name, repo_url: repo.path });
const remove = (env_name: string) => yard.call("delete_environment", { env_name });

/** Both are saved from one environment, so they differ only in the big table. */
async function buildTemplates() {
  await yard.call("init_template", { template_name: "built", modules: MODULES, repo_url: repo.path, demo: true });
  const { database } = await create("built", "source");
  await yard.call("save_as_template", { env_name: "source", template_name: "small" });
  await yard.asAdministrator(FILL_BIG_TABLE, database);
  await yard.asAdministrator("VACUUM ANALYZE", database);
  const large = await yard.call("save_as_template", { env_name: "source", template_name: "large" });
  await remove("source");
  await yard.call("delete_template", { template_name: "built" });
  return large;
}

/** As on a machine where nobody has created an environment for a minute. The small template needs no spare. */
async function untilSpareIsMade() {
  for (const deadline = Date.now() + 300_000; Date.now() < deadline; await sleep(3000)) {
    const names = await yard.asAdministrator("SELECT datname FROM pg_database WHERE datname LIKE '%spare__%'");
    if (names.length > 0) return yard.asAdministrator("CHECKPOINT");
  }
  console.error("The large template has no spare.");
}

async function timeCreate(template: string) {
  const time = await seconds(async () => served(`${(await create(template, "new")).direct_url}/acme/state`, "body"));
  await remove("new");
  return time;
}

try {
  console.error("Building the project");
  const template = await buildTemplates();
  const [bytes] = await yard.asAdministrator(`SELECT pg_database_size('${template.database}')`);

  let withoutSpare = 0;
  await comparisons.add("create, against the small template", 1.25, async (count) => {
    await untilSpareIsMade();
    const times: [number, number] = [await timeCreate("large"), await timeCreate("small")];
    if (count === 1) withoutSpare = await timeCreate("large");
    return times;
  });

  const theirs = await (await Baseline.from(yard, template)).create(repo.path, "main");
  const ours = await create("large", "main");
  await untilSpareIsMade();
  for (const { direct_url } of [ours, theirs]) await served(`${direct_url}/acme/state`, "body 0");

  const changing =
    (way: string, usual: () => Promise<unknown>, change: (count: number) => [Changes, string]) =>
    async (count: number): Promise<[number, number]> => {
      const [changes, shown] = change(count);
      repo.commit(changes);
      const pull = async () => {
        const { applied_by } = JSON.parse(await yard.text("pull", "main", "--json"));
        if (!applied_by.startsWith(way)) throw new Error(`The change was applied by ${applied_by}`);
        await served(`${ours.direct_url}/acme/state`, shown);
      };
      return [
        await seconds(pull),
        await seconds(() => usual().then(() => served(`${theirs.direct_url}/acme/state`, shown))),
      ];
    };
  const counting =
    (file: string, word: string) =>
    (count: number): [Changes, string] => [
      { [`${BASE}/${file}`]: [`${word} ${count - 1}`, `${word} ${count}`] },
      `${word} ${count}`,
    ];
  const upgrade = () => theirs.upgrade(BASE);
  const addField = (count: number): [Changes, string] => [
    { [`${BASE}/models.py`]: [`    ${BASE}_code`, `    added_${count} = fields.Integer(default=7)\n    ${BASE}_code`] },
    `added_${count}=7`,
  ];
  const addView = (count: number): [Changes, string] => [
    { [`${BASE}/views.xml`]: ["</odoo>", `${orderView(`added_view_${count}`, '<field name="origin"/>')}</odoo>`] },
    `added_view_${count}`,
  ];
  const translate = (count: number): [Changes, string] => [counting("i18n/de.po", "Notiz")(count)[0], "body"];

  await comparisons.add("a method's body", 0.15, changing("swap", theirs.restart, counting("models.py", "body")));
  await comparisons.add(
    "other Python",
    0.4,
    changing("full_restart", theirs.restart, counting("controllers.py", "constant")),
  );
  await comparisons.add("a new field", 0.15, changing("partial_upgrade", upgrade, addField));
  await comparisons.add("a data record", 0.06, changing("partial_upgrade", upgrade, counting("data.xml", "record")));
  await comparisons.add("a new view", 0.06, changing("partial_upgrade", upgrade, addView));
  await comparisons.add("a language that is not loaded", null, changing("none", upgrade, translate));
  await theirs.remove();

  const figures = {
    modules: template.modules.length,
    database_gb: Number(bytes) / 1e9,
    create_without_spare_seconds: withoutSpare,
  };
  comparisons.print(figures);
} finally {
  await yard.destroy();
  rmSync(scratch, { recursive: true, force: true });
}
