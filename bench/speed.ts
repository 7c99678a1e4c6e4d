// `npm run bench`: Branchyard and the baseline in turn, from the command to the same visible result.
// Progress and a table go to standard error, and the figures as JSON to standard output.
import { chmodSync, cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { loadBackend } from "../server/drivers/odoo/backend.ts";
import { sendToOdoo } from "../server/drivers/odoo/http.ts";
import { packagePath } from "../server/support/package.ts";
import { type Changes, Repo, scratchFolder } from "../test/support/repo.ts";
import { OFFLINE, wheel } from "../test/support/wheel.ts";
import { Yard } from "../test/support/yard.ts";
import { Baseline } from "./baseline.ts";
import { Comparisons } from "./comparisons.ts";
import { median, seconds, served } from "./measure.ts";
import { measureService } from "./service.ts";

const scratch = scratchFolder();
chmodSync(scratch, 0o755);
process.env.BRANCHYARD_TEST_SCRATCH = scratch;
const yard = new Yard();
const repo = Repo.create({});
cpSync(packagePath("bench", "fixture", "orders"), join(repo.path, "orders"), { recursive: true });
repo.commit({});

const comparisons = new Comparisons();

/** Neither side should pay for writing out what the other left in PostgreSQL's buffers. */
const settle = () => yard.asAdministrator("CHECKPOINT");

async function openBackend({ direct_url, database }: { direct_url: string; database: string }) {
  await served(`${direct_url}/web/login`, "oe_login_form");
  const body = JSON.stringify({ params: { db: database, login: "admin", password: "admin" } });
  const answer = await sendToOdoo(`${direct_url}/web/session/authenticate`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body,
  });
  const bundles = await loadBackend(direct_url, String(answer?.headers["set-cookie"]).split(";")[0]);
  if (!bundles.some((path) => path.includes("assets_web"))) throw new Error("The backend did not load");
}

try {
  console.error("Building the template");
  const template = await yard.call("init_template", {
    template_name: "shop",
    modules: "orders",
    repo_url: repo.path,
    demo: true,
  });
  const baseline = await Baseline.from(yard, template);
  const create = (branch: string, repo_url = repo.path) =>
    yard.call("create_environment", { branch, template_name: "shop", repo_url });
  const creating = (branch: string, path: string) => async (): Promise<[number, number]> => {
    await settle();
    const ours = await seconds(async () => openBackend(await create(branch, path)));
    await yard.call("delete_environment", { env_name: branch });
    let theirs: Awaited<ReturnType<Baseline["create"]>> | undefined;
    await settle();
    const time = await seconds(async () => {
      theirs = await baseline.create(path, branch);
      await openBackend(theirs);
    });
    await theirs?.remove();
    return [ours, time];
  };
  await comparisons.add("create, until the backend has loaded", 0.25, creating("main", repo.path));

  const needy = repo.fork("needy", {
    "apt_packages.txt": "xfonts-75dpi\ntree\n",
    "requirements.txt": `${OFFLINE}example\n`,
    ...(await wheel("example", "1.0")),
  });
  await create("needy", needy.path).then(() => yard.call("delete_environment", { env_name: "needy" }));
  await comparisons.add("create, with dependencies seen before", 0.3, creating("needy", needy.path));

  const [ours, theirs] = [await create("main"), await baseline.create(repo.path, "main")];
  await served(`${theirs.direct_url}/orders/state`, "python 0");
  const pull = (shown: string) =>
    seconds(() => yard.text("pull", "main").then(() => served(`${ours.direct_url}/orders/state`, shown)));
  const changing =
    (apply: "restart" | "upgrade", change: (count: number) => [Changes, string]) =>
    async (count: number): Promise<[number, number]> => {
      const [changes, shown] = change(count);
      repo.commit(changes);
      return [
        await pull(shown),
        await seconds(() => theirs[apply]("orders").then(() => served(`${theirs.direct_url}/orders/state`, shown))),
      ];
    };
  const counting =
    (file: string, word: string) =>
    (count: number): [Changes, string] => [
      { [`orders/${file}`]: [`${word} ${count - 1}`, `${word} ${count}`] },
      `${word} ${count}`,
    ];
  await comparisons.add("a Python change", 0.75, changing("restart", counting("controllers.py", "python")));
  await comparisons.add(
    "a new field",
    0.9,
    changing("upgrade", (count) => [
      { "orders/models.py": ["    field_0", `    field_${count} = fields.Integer(default=7)\n    field_0`] },
      `field_${count}=7`,
    ]),
  );
  await comparisons.add("a data-only change", 0.6, changing("upgrade", counting("data.xml", "data")));
  await theirs.remove();

  const refreshing = async (file: string, word: string) => {
    const times: number[] = [];
    for (let count = 1; count <= 5; count++) {
      repo.commit(counting(file, word)(count)[0]);
      await settle();
      times.push(await seconds(() => yard.text("pull", "main")));
    }
    return median(times);
  };
  const figures = {
    view_pull_seconds: await refreshing("views.xml", "view"),
    script_pull_seconds: await refreshing("static/src/orders.js", "script"),
    ...(await measureService(yard, ours)),
  };
  await served(`${ours.direct_url}/orders/state`, "view 5");

  comparisons.print(figures);
} finally {
  await yard.destroy();
  rmSync(scratch, { recursive: true, force: true });
}
