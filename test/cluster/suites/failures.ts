import { expect, test } from "vitest";
import { eventually } from "../../support/patience.ts";
import { cluster, get, kubectl } from "../cluster.ts";
import { inPostgres, podOf } from "../cluster-yard.ts";
import { attach, commitTo, create, envs, invoice, yard } from "./project.ts";

const HANGING_FIELD = `    hanging = fields.Char()

    def init(self):
        self.env.cr.execute("UPDATE library_book SET name = 'Half upgraded'; COMMIT; SELECT pg_sleep(600)")

    pages =`;
const LARGE_BYTES = 150_000_000;
const HOLD_TAR = `until pid=$(grep -lsx tar /proc/[0-9]*/comm); do sleep 0.01; done; sleep 0.1; kill -STOP $(echo $pid | cut -d/ -f3)`;

/** Resolves when the upgrade has committed a part of its work. */
async function startUpgrade(env_name: string, database: string) {
  commitTo(env_name, { "library/models/book.py": ["    pages =", HANGING_FIELD] });
  const pull = yard.start(["call", "pull_and_apply", env_name, "--full=true"]);
  const sleeping = `SELECT count(*) FROM pg_stat_activity WHERE datname = '${database}' AND wait_event = 'PgSleep'`;
  await eventually(() => inPostgres(sleeping)).toBe("1");
  return pull;
}

async function expectUpgradeUndone(env: { env_name: string; url: string }, written: string) {
  await eventually(() => yard.page(env, written).catch(String)).toBe("Confirmed");
  expect(await yard.value(env.env_name, "SELECT name FROM library_book")).toBe("Atlas");
  expect(await yard.sh(env.env_name, "grep -c hanging library/models/book.py")).toBe("0");
  expect((await yard.quick("list_deployments", { env_name: env.env_name })).deployments[0].status).not.toBe(
    "succeeded",
  );
}

export function failures() {
  test("a drain needs no force, the other node carries on, and all is there afterwards", async () => {
    const [env] = envs.node2;
    const { env_name } = env;
    const written = await attach(env_name, "Confirmed");
    await yard.sh(env_name, "echo unread >edit.txt", "root");
    await kubectl("drain", "node2", "--timeout=3m");
    expect(await yard.status(env_name)).toBe("stopped");
    expect(await yard.fails("start_environment", { env_name })).toMatch(/has no node to run on.*kubectl uncordon/s);
    const made = await create("while-drained");
    expect([(await podOf(made)).node, await yard.page(made, invoice)]).toEqual(["node1", "An invoice"]);
    await yard.quick("delete_environment", { env_name: "while-drained" });

    await kubectl("uncordon", "node2");
    await eventually(() => yard.page(env, written)).toBe("Confirmed");
    expect(await yard.text("call", "export_changes", env_name)).toContain("+unread");
    await eventually(() => yard.page(envs.node2[1], invoice)).toBe("An invoice");
  });

  test("when a node dies in an upgrade, a backup and two commands, none counts as done and nothing is lost", async () => {
    const [upgraded, backedUp] = envs.node2;
    const { env_name } = backedUp;
    const written = await attach(upgraded.env_name, "Confirmed");
    await yard.sh(
      env_name,
      `cd /var/lib/odoo/filestore/*; mkdir -p 00; head -c ${LARGE_BYTES} /dev/urandom >00/${"0".repeat(40)}`,
    );
    const backups = async () => (await yard.quick("list_backups", { env_name })).backups;
    const before = await backups();

    const pull = await startUpgrade(upgraded.env_name, upgraded.database);
    const attached = yard.start(["exec", env_name, "--", "sh", "-c", "echo begun; sleep 600"]);
    const command = yard.start(["call", "run_odoo_command", env_name, "touch /tmp/begun; sleep 600", "--timeout=900"]);
    await Promise.all([
      attached.sees(/begun/),
      eventually(() => yard.sh(env_name, "ls /tmp/begun")).toBe("/tmp/begun"),
    ]);
    const { items } = await get("pods", "--selector=branchyard.store", "--field-selector=spec.nodeName=node2");
    const holding = kubectl("exec", items[0].metadata.name, "--", "sh", "-c", HOLD_TAR);
    const backup = yard.start(["call", "create_backup", env_name]);
    await holding;
    await cluster("kill", "2");

    const ends = await Promise.all([pull, backup, attached, command].map(({ done }) => done));
    expect(ends.map(({ code }) => code)).toEqual([1, 1, 255, 1]);
    for (const { stderr } of ends.slice(1)) expect(stderr).toContain("was cut off");
    expect(await backups()).toEqual(before);

    await eventually(() => yard.status(env_name)).toBe("stopped");
    expect(await yard.fails("start_environment", { env_name })).toContain("The node node2 does not answer");
    expect(await yard.page(envs.node1[0], invoice)).toBe("An invoice");
    expect((await podOf(await create("while-dead"))).node).toBe("node1");

    await cluster("start", "2");
    await expectUpgradeUndone(upgraded, written);
    await eventually(() => yard.page(backedUp, invoice)).toBe("An invoice");
    const { backup_id, size_mb } = await yard.quick("create_backup", { env_name });
    expect(size_mb).toBeGreaterThan(LARGE_BYTES / 2 ** 20);
    expect(await yard.quick("verify_backup", { backup_id })).toMatchObject({ status: "good" });
  });

  test("when the service's pod is killed in an upgrade, the next one undoes it, and other pods stay", async () => {
    const [other, env] = envs.node1;
    const [written, pod] = [await attach(env.env_name, "Confirmed"), await podOf(other)];
    await yard.quick("allow_host", { env_name: "sealed", host: "later.outside.test:53" });
    await yard.quick("start_environment", { env_name: "sealed" });
    const pull = await startUpgrade(env.env_name, env.database);
    await kubectl("delete", "pod", "branchyard-0", "--grace-period=1");
    expect((await pull.done).code).toBe(1);

    await expectUpgradeUndone(env, written);
    expect([await podOf(other), await yard.page(other, invoice)]).toEqual([pod, "An invoice"]);
    // The new service resolves names for a pod that the old one started.
    expect(await yard.sh("sealed", ": >/dev/tcp/later.outside.test/53 && echo reached")).toBe("reached");
  });

  test("deleting the environments leaves only the stores and the catcher", async () => {
    const { environments } = await yard.quick("list_environments");
    await Promise.all(environments.map(({ env_name }) => yard.quick("delete_environment", { env_name })));
    const { items } = await get("statefulsets,secrets,networkpolicies", "--selector=branchyard.workload");
    const names = items.map(({ metadata }) => metadata.name);
    expect(names.filter((name) => !/-store-\d$|-catcher/.test(name))).toEqual([]);
    for (const store of names.filter((name) => /-store-\d$/.test(name))) {
      const left = "cd /layers; find instances folders -type f; ls templates | wc -l";
      expect(await kubectl("exec", `${store}-0`, "--", "sh", "-c", left)).toMatch(/^[12]\n$/);
    }
  });
}
