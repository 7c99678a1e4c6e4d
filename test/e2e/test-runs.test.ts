import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { partnerModule } from "../support/modules.ts";
import { attach, page, signIn } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { branchOff, yard } from "../support/shared.ts";

const env_name = "test-runs";
let it: Awaited<ReturnType<typeof branchOff>>;

const TESTS = `import os, time, unittest
from odoo.tests import TransactionCase, tagged

@tagged("-standard", "slow")
class TestSlow(TransactionCase):
    def test_waits(self):
        self.assertEqual(self.env["ir.attachment"].search([("name", "=", "note.txt")]).raw, b"A day's work")
        open("/tmp/testing", "w").close()
        while not os.path.exists("/tmp/go-on"):
            time.sleep(0.05)

@tagged("-standard", "mixed")
class TestMixed(TransactionCase):
    def test_runs(self):
        self.assertIn("nickname", self.env["res.partner"]._fields)

    @unittest.skip("not today")
    def test_skipped(self):
        pass
`;
const withTests = {
  ...partnerModule("extra", ["nickname"]),
  "extra/tests/__init__.py": "from . import test_all\n",
  "extra/tests/test_all.py": TESTS,
};
const stateOfExtra = () =>
  yard.value(env_name, "SELECT max(state) FROM ir_module_module WHERE name = 'extra' AND state = 'installed'");
const last = async () => (await yard.quick("list_deployments", { env_name })).deployments[0];
const isTesting = (container: string) => String(yard.inContainer(container, "ls /tmp")).includes("testing");
const tests = (args: object) => yard.quick("run_odoo_tests", { env_name, modules: "extra", ...args });

beforeAll(async () => {
  it = await branchOff(env_name);
  await attach(it.env, "note.txt", "A day's work");
  for (const [path, content] of Object.entries(withTests))
    await yard.quick("write_file_in_odoo", { env_name, path, content });
});

test("two isolated runs go at once, while the environment is used and stays as it is", async () => {
  const [before, deployment] = [await yard.traces(env_name), await last()];
  const odoo = await signIn(it.env);
  let isOver = false;
  const runs = Promise.all([1, 2].map(() => tests({ test_tags: "slow", isolated: true }))).finally(() => {
    isOver = true;
  });
  const writing = (async () => {
    let count = 0;
    for (; !isOver; count++)
      await odoo("library.shelf", "create", [{ name: "meanwhile" }]).then(
        () => new Promise((resolve) => setTimeout(resolve, 100)),
      );
    return count;
  })();
  const copies = async () =>
    (await yard.docker.listContainers())
      .map(({ Names }) => Names[0].slice(1))
      .filter((name) => name.includes(env_name) && name !== it.env.container);
  await eventually(async () => (await copies()).filter(isTesting)).toHaveLength(2);
  expect(await yard.status(env_name)).toBe("running");
  for (const copy of await copies()) yard.inContainer(copy, "touch /tmp/go-on");

  expect(await runs).toMatchObject(Array(2).fill({ passed: true, tests: 1, deployment: null }));
  const written = await writing;
  expect(await odoo("library.shelf", "search_count", [[["name", "=", "meanwhile"]]])).toBe(written);
  expect([await stateOfExtra(), await last(), await yard.traces(env_name)]).toEqual([null, deployment, before]);
});

test("cancelling a run undoes its install, and keeps an edit that was made meanwhile", async () => {
  const run = yard.start(["test", env_name, "extra", "--tags", "slow"]);
  await eventually(() => isTesting(it.env.container)).toBe(true);
  const checkout = `${it.env.workspace}/${it.env.database.slice(-8)}/checkout`;
  await yard.docker
    .getContainer(it.env.container)
    .exec({
      Cmd: ["sh", "-c", "echo '# meanwhile' | tee -a extra/partner.py >> README.md"],
      User: "root",
      WorkingDir: "/mnt/extra-addons",
    })
    .then((exec) => exec.start({}));
  await eventually(() => readFileSync(`${checkout}/README.md`, "utf8")).toContain("meanwhile");
  const { jobs } = await yard.quick("list_jobs", { limit: 200 });
  await yard.quick("cancel_job", {
    id: jobs.find((job) => job.subject === `environment:${env_name}` && job.status === "running").id,
  });

  expect(await run.done).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/CancelledError.*The data was restored/s),
  });
  expect([await stateOfExtra(), await last()]).toMatchObject([null, { trigger: "test", status: "failed" }]);
  expect((await yard.quick("export_changes", { env_name })).patch.match(/\+# meanwhile/g)).toHaveLength(2);
  expect(await page(it.env, "/library/ping")).toBe("pong 1");
});

test("skipped tests are counted with their reasons, and a run of nothing else is no pass", async () => {
  expect(await tests({ test_tags: "mixed" })).toMatchObject({
    passed: true,
    skipped: 1,
    skips: [{ test: expect.stringContaining("test_skipped"), reason: "not today" }],
    deployment: (await last()).number,
  });
  expect([await stateOfExtra(), await last()]).toMatchObject(["installed", { trigger: "test", status: "succeeded" }]);
  expect(await yard.run(["test", env_name, "extra", "--tags", "mixed.test_skipped", "--no-upgrade"])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^Failed: .*1 skipped.*Every test was skipped.*Skipped .*test_skipped: not today/s),
  });
});

test("a run that drops a column says so and keeps a way back, and discarding the edit brings the column back", async () => {
  await yard.sql(env_name, "INSERT INTO library_book (name, genre) VALUES ('Odes', 'poetry')");
  await yard.sh(env_name, "sed -i '/^    genre = /,/^    )$/d' library/models/book.py", "root");
  const result = await tests({ modules: "library" });
  expect(result).toMatchObject({
    passed: true,
    data_loss: [{ kind: "column", name: "library_book.genre", rows: expect.any(Number) }],
  });
  expect(result.warnings).toContainEqual(expect.stringContaining(`Snapshot ${result.snapshot} keeps it`));

  expect(await yard.quick("discard_changes", { env_name })).toMatchObject({ upgrade: ["library"] });
  const genre = async () =>
    (await (await signIn(it.env))("library.book", "search_read", [[["name", "=", "Odes"]], ["genre"]]))[0].genre;
  expect(await genre()).toBe(false);
  await yard.quick("restore_snapshot", { env_name, name: result.snapshot });
  expect(await genre()).toBe("poetry");
});
