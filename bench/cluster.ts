// `npm run bench:cluster`: the same tasks on Kubernetes and on Docker in turn, and what sleeping environments cost.
// It runs beside the cluster's nodes. Progress and a table go to standard error, and the figures as JSON to standard output.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmodSync, cpSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { packagePath } from "../server/support/package.ts";
import { NAMESPACE } from "../test/cluster/cluster.ts";
import { ClusterYard, servedRepo } from "../test/cluster/cluster-yard.ts";
import { PolicyEnforcer } from "../test/cluster/enforcer.ts";
import { REPOSITORIES } from "../test/cluster/install.ts";
import { type Changes, manifest, scratchFolder } from "../test/support/repo.ts";
import { OFFLINE, wheel } from "../test/support/wheel.ts";
import { Yard } from "../test/support/yard.ts";
import { measureCosts, measureSleeping } from "./cluster-scale.ts";
import { Comparisons } from "./comparisons.ts";
import { seconds } from "./measure.ts";

const TARGET = 1.5;
const OTHER_MODULES = Number(process.env.OTHER_MODULES ?? 150);
const GIT_PORT = 19418;

const scratch = scratchFolder();
chmodSync(scratch, 0o755);
process.env.BRANCHYARD_TEST_SCRATCH = scratch;
const onMachine = ["nsenter", `--net=${process.env.MACHINE_NETWORK}`];
const [cluster, docker] = [await ClusterYard.connect(), new Yard(undefined, {}, onMachine)];
const repo = servedRepo({});
cpSync(packagePath("bench", "fixture", "orders"), join(repo.path, "orders"), { recursive: true });
// A cluster has to copy a project's files, so their number matters even if Odoo does not load them.
for (let module = 0; module < OTHER_MODULES; module++) {
  const files = Array.from({ length: 40 }, (_, at) => [
    `other_${module}/static/${at % 8}/${at}.txt`,
    randomBytes(5000).toString("hex"),
  ]);
  repo.write({
    ...Object.fromEntries(files),
    [`other_${module}/__manifest__.py`]: manifest("Other"),
    [`other_${module}/__init__.py`]: "",
  });
}
repo.commit({});

const serving = [
  "--export-all",
  "--reuseaddr",
  "--listen=127.0.0.1",
  `--port=${GIT_PORT}`,
  `--base-path=${REPOSITORIES}`,
];
const gitServer = spawn(onMachine[0], [onMachine[1], "git", "daemon", ...serving], { stdio: "ignore" });
const enforcer = new PolicyEnforcer(NAMESPACE);
const sides = [
  { yard: cluster, repo_url: repo.url },
  { yard: docker, repo_url: `git://127.0.0.1:${GIT_PORT}/${basename(repo.path)}` },
];
const comparisons = new Comparisons(["KUBERNETES", "DOCKER"]);

/** Times the work on each side, and then checks what Odoo serves. */
async function inTurn(env_name: string, shown: string, work: (yard: Yard) => Promise<unknown>) {
  const times: number[] = [];
  for (const { yard } of sides) {
    times.push(await seconds(() => work(yard)));
    const { body } = await yard.call("http_request_to_odoo", { env_name, path: "/orders/state" });
    if (!body.includes(shown)) throw new Error(`${env_name} does not show "${shown}"`);
  }
  return times as [number, number];
}
const onBoth = (tool: string, args: object) => Promise.all(sides.map(({ yard }) => yard.call(tool, args)));
const create = (env_name: string, args = {}) =>
  inTurn(env_name, "python 0", (yard) =>
    yard.call("create_environment", { branch: "main", env_name, template_name: "shop", ...args }),
  );
const counting =
  (file: string, word: string) =>
  (count: number): [Changes, string] => [
    { [`orders/${file}`]: [`${word} ${count - 1}`, `${word} ${count}`] },
    `${word} ${count}`,
  ];
const addingField =
  (name: string) =>
  (count: number): [Changes, string] => [
    { "orders/models.py": ["    field_0", `    field_${name}${count} = fields.Integer(default=7)\n    field_0`] },
    `field_${name}${count}=7`,
  ];
const pulling =
  (change: (count: number) => [Changes, string] | Promise<[Changes, string]>, args = {}) =>
  async (count: number) => {
    const [changes, shown] = await change(count);
    repo.commit(changes);
    return inTurn("main", shown, (yard) => yard.call("pull_and_apply", { env_name: "main", ...args }));
  };

try {
  await enforcer.enforceOn();
  console.error("Building the templates");
  const template = { template_name: "shop", modules: "orders", demo: true };
  await Promise.all(sides.map(({ yard, repo_url }) => yard.call("init_template", { ...template, repo_url })));
  // Each store gets the template, and each side builds its helper image.
  await create("main");
  await create("first", { network: "sealed" });
  await onBoth("delete_environment", { env_name: "first" });
  for (const network of ["open", "sealed"]) {
    await comparisons.add(`create, ${network}`, TARGET, async () => {
      const times = await create("new", { network });
      await onBoth("delete_environment", { env_name: "new" });
      return times;
    });
  }
  await comparisons.add("pull a view", TARGET, pulling(counting("views.xml", "view")));
  await comparisons.add("pull a method's body", TARGET, pulling(counting("controllers.py", "python")));
  const constant = (count: number): [Changes, string] => [
    { "orders/__init__.py": `${repo.read("orders/__init__.py")}COUNT = ${count}\n` },
    "python",
  ];
  await comparisons.add("pull other Python", TARGET, pulling(constant));
  await comparisons.add("pull a data record", TARGET, pulling(counting("data.xml", "data")));
  await comparisons.add("pull a new field", TARGET, pulling(addingField("")));
  await comparisons.add(
    "pull a new field, with Odoo's own upgrade",
    TARGET,
    pulling(addingField("full"), { full: true }),
  );
  const needing = async (count: number): Promise<[Changes, string]> => [
    { ...(await wheel("example", `1.${count}`)), "requirements.txt": `${OFFLINE}example==1.${count}\n` },
    "python",
  ];
  await comparisons.add("pull a new dependency", TARGET, pulling(needing));
  await comparisons.add("wake", null, async () => {
    await onBoth("stop_environment", { env_name: "main" });
    return inTurn("main", "python", (yard) => yard.call("start_environment", { env_name: "main" }));
  });
  await docker.destroy();
  comparisons.print({ ...(await measureCosts(cluster, "main")), ...(await measureSleeping(cluster, "main")) });
} finally {
  await Promise.all([enforcer.stop(), docker.destroy()]);
  gitServer.kill();
  rmSync(scratch, { recursive: true, force: true });
}
