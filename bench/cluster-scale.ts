import { setTimeout as sleep } from "node:timers/promises";
import { get, HUB, kubectl } from "../test/cluster/cluster.ts";
import { type ClusterYard, inPostgres, inService, podOf } from "../test/cluster/cluster-yard.ts";
import { DOMAIN } from "../test/cluster/install.ts";
import { launchBrowser, newVisitor } from "../test/support/browser.ts";
import { medianSeconds } from "./measure.ts";

/** Long enough to hold each periodic task that runs every minute, twice. */
const IDLE_SECONDS = 120;

/** What one running environment costs. */
export async function measureCosts(yard: ClusterYard, env_name: string) {
  const info = await yard.quick("get_environment_info", { env_name });
  const pod = await podOf(info);
  const objects = await get(
    "pods,statefulsets,secrets",
    `--selector=branchyard.workload=${pod.name.slice(0, -2)}`,
    "--show-managed-fields",
  );
  const connections = await inPostgres(`SELECT count(*) FROM pg_stat_activity WHERE usename = '${info.database}'`);
  const relations = await yard.value(env_name, "SELECT count(*) FROM pg_class WHERE relkind IN ('r', 'i', 't', 'S')");
  const disk = await yard.sh(env_name, "du -skc /etc/odoo /mnt/extra-addons | tail -n 1 | cut -f1");
  return {
    running_memory_mb: info.memory_mb,
    running_connections: Number(connections),
    running_objects_kb: JSON.stringify(objects).length / 1024,
    database_mb: info.database_mb,
    database_relations: relations,
    copied_folders_mb: Number(disk) / 1024,
    exec_seconds: await medianSeconds(20, () => yard.sh(env_name, "true")),
  };
}

/** The service is the only client that has a service account. */
async function apiCalls() {
  const metrics = await kubectl("get", "--raw=/metrics");
  return Number(
    /^apiserver_flowcontrol_dispatched_requests_total\{flow_schema="service-accounts".*\} (\S+)$/m.exec(metrics)?.[1],
  );
}

/** A sleeping environment has nothing in the cluster, so copies of one's records stand in for that many. */
async function copyRecords(env: { env_name: string; database: string }, from: number, to: number) {
  const [control] = (await inPostgres("SELECT datname FROM pg_database WHERE datname LIKE '%control'")).split("\n");
  const [id, newId, newName] = [env.database.slice(-8), "lpad(to_hex(n), 8, '0')", "'branch-' || n"];
  const document = `replace(replace(replace(document::text, '${id}', ${newId}), '"name":"${env.env_name}"', '"name":"' || ${newName} || '"'),
    '"slug":"${env.env_name}"', '"slug":"' || ${newName} || '"')::json`;
  const copy = (table: string, key: string, parent: string) =>
    `INSERT INTO ${table} (team, key, parent, document) SELECT team, ${key}, ${parent}, ${document}
     FROM ${table}, generate_series(${from}, ${to - 1}) AS n WHERE strpos(document::text, '${id}') > 0;`;
  const renamed = (column: string) => `replace(${column}, '${id}', ${newId})`;
  const copies = ["instances", "deployments"].map((table) => copy(table, renamed("key"), renamed("parent")));
  await inPostgres(copy("environments", newName, newName) + copies.join(""), control);
}

async function dashboardSeconds() {
  const browser = await launchBrowser([`--host-resolver-rules=MAP ${DOMAIN} ${HUB}`]);
  try {
    const { page } = await newVisitor(browser);
    await page.goto(/http\S+/.exec(await inService("branchyard", "dashboard"))?.[0] ?? "");
    await page.getByRole("searchbox").waitFor();
    return await medianSeconds(9, async () => {
      await page.goto(`http://${DOMAIN}/`);
      await page.locator("article.card footer").first().waitFor();
    });
  } finally {
    await browser.close();
  }
}

/** Each figure comes from a service that was started with that many on record. */
export async function measureSleeping(yard: ClusterYard, env_name: string) {
  const env = await yard.quick("stop_environment", { env_name });
  const figures: Record<string, number> = {};
  for (const [before, count] of [
    [1, 100],
    [100, 1000],
  ]) {
    await copyRecords(env, before, count);
    await kubectl("delete", "pod", "branchyard-0");
    await kubectl("rollout", "status", "statefulset/branchyard");
    await sleep(5000);
    const { environments } = await yard.call("list_environments");
    if (environments.length !== count)
      throw new Error(`${environments.length} environments are on record, not ${count}`);
    figures[`ls_seconds_${count}`] = await medianSeconds(9, () => yard.text("ls"));
    figures[`dashboard_seconds_${count}`] = await dashboardSeconds();
    await sleep(10_000);
    const calls = await apiCalls();
    await sleep(IDLE_SECONDS * 1000);
    figures[`idle_api_calls_${count}`] = (await apiCalls()) - calls;
    const { pid } = JSON.parse(await inService("cat", "/srv/branchyard/service.json"));
    figures[`idle_memory_mb_${count}`] =
      Number(/VmRSS:\s+(\d+)/.exec(await inService("cat", `/proc/${pid}/status`))?.[1]) / 1024;
    console.error(JSON.stringify(figures));
  }
  return figures;
}
