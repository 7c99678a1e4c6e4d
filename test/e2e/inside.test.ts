import { beforeAll, describe, expect, test } from "vitest";
import { attachDebugger } from "../support/debugger.ts";
import { attach, page, signIn } from "../support/odoo.ts";
import { expectReceiptPrints } from "../support/pdf.ts";
import { receiptReport } from "../support/receipt.ts";
import { manifest } from "../support/repo.ts";
import { branchOff, yard } from "../support/shared.ts";

const env_name = "inside";
let made: Awaited<ReturnType<typeof branchOff>>;
const verb = (...args: string[]) => yard.run(args, { cwd: made.repo.path });

beforeAll(async () => {
  made = await branchOff(env_name, {
    "library/__manifest__.py": ['"views/templates.xml",', '"views/templates.xml", "receipt.xml",'],
    ...receiptReport("library"),
  });
  // It arrives in the checkout without being installed.
  const files = {
    "__manifest__.py": manifest("Checks"),
    "__init__.py": "",
    "tests/__init__.py": "from . import test_sums",
    "tests/test_sums.py": `from odoo.tests import HttpCase
class TestSums(HttpCase):
    def test_page(self):
        self.assertEqual(self.url_open("/web/health").status_code, 200)
    def test_wrong(self):
        self.assertEqual(1 + 1, 3)
`,
  };
  const write = Object.entries(files).map(([name, text]) => `echo ${btoa(text)} | base64 -d > checks/${name}`);
  await yard.sh(env_name, `mkdir -p checks/tests; ${write.join("; ")}`, "root");
});

describe("tests", () => {
  test("of an installed module run, beside the server", async () => {
    const { code, stdout } = await verb("test", "library");
    expect([code, stdout]).toEqual([0, "Passed: 1 test, 0 failed, 0 errors.\n"]);
    expect(await page(made.env, "/library/ping")).toBe("pong 1");
  });

  test("of a module that is not installed run too, and a failure has its place", async () => {
    const { code, stdout } = await yard.run(["call", "run_odoo_tests", env_name, "checks", "--json"]);
    expect(code).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      passed: false,
      tests: 2,
      failed: 1,
      failures: [
        { test: "TestSums.test_wrong", location: "checks/tests/test_sums.py:6", message: "AssertionError: 2 != 3" },
      ],
    });
  });

  test("do not pass when none ran", async () => {
    const { code, stdout } = await verb("test", "library", "--tags", ":NoSuchClass", "--no-upgrade");
    expect([code, stdout]).toEqual([1, expect.stringContaining("No tests ran")]);
  });

  test("do not pass when a test file cannot be imported", async () => {
    await yard.sh(env_name, "echo 'import no_such_package' >> checks/tests/test_sums.py", "root");
    const { code, stdout } = await verb("test", "checks", "--no-upgrade");
    expect([code, stdout]).toEqual([1, expect.stringMatching(/test_sums\.py:7: ModuleNotFoundError/)]);
  });
});

test("modules are checked against the code and the database", async () => {
  expect(await yard.fails("upgrade_odoo_modules", { env_name, modules: "crm" })).toContain("crm is not installed");
  expect(await yard.fails("install_odoo_modules", { env_name, modules: "nope_nope" })).toContain(
    'no module "nope_nope"',
  );
  expect((await yard.run(["call", "install_odoo_modules", env_name, "--", "--stop-after-init"])).code).toBe(2);
});

test("reading caps text at 100 KB, and refuses what is binary or missing", async () => {
  await yard.sh(env_name, "yes 'é line' | head -n 50000 > /tmp/long.txt");
  const long = await yard.call("read_file_in_odoo", { env_name, path: "/tmp/long.txt" });
  expect([Buffer.byteLength(long.content), long.truncated]).toEqual([100 * 1024, true]);
  expect(
    (await yard.call("read_file_in_odoo", { env_name, path: "/tmp/long.txt", read_range: "49999:" })).content,
  ).toBe("é line\né line\n");
  expect(await yard.fails("read_file_in_odoo", { env_name, path: "/bin/sh" })).toContain("binary");
  expect(await yard.fails("read_file_in_odoo", { env_name, path: "$(id)" })).toContain("$(id) does not exist");
});

test("a failing command exits 1 with its output, and a slow one is stopped", async () => {
  const { code, stdout } = await yard.run(["call", "run_odoo_command", env_name, "id -un; exit 3", "--json"]);
  expect([code, JSON.parse(stdout)]).toMatchObject([1, { exit_code: 3, output: "odoo\n" }]);
  expect((await yard.run(["call", "run_odoo_command", env_name, "sleep 600", "--timeout=1"])).stdout).toContain(
    "Stopped after 1 s",
  );
});

test("SQL comes back as typed rows, or as CSV in which text stays text", async () => {
  const query = `SELECT 1 AS n, -2.5 AS n, NULL AS nothing, 'a,"b"' AS quoted, '=1+1' AS formula`;
  expect((await yard.call("run_db_query", { env_name, query })).rows).toEqual([[1, -2.5, null, 'a,"b"', "=1+1"]]);
  expect(await yard.text("call", "run_db_query", env_name, query)).toBe(
    `n,n,nothing,quoted,formula\n1,-2.5,,"a,""b""",'=1+1\n`,
  );
  const many = await yard.call("run_db_query", { env_name, query: "SELECT generate_series(1, 5000)", max_rows: 2 });
  expect(many).toMatchObject({ rows: [[1], [2]], row_count: 5000, truncated: true });
  expect(await yard.fails("run_db_query", { env_name, query: "SELECT\nnope" })).toContain(
    '(line 2): column "nope" does not exist',
  );
});

test("a report prints as a styled PDF", async ({ skip }) => {
  // Only the build without wkhtmltopdf wrote this file.
  const outdated = await yard.sh(env_name, "find /etc/apt/preferences.d -name sid");
  skip(outdated !== "", "The Debian image is an older build. Remove it, and run `branchyard setup`.");
  await expectReceiptPrints(await signIn(made.env), "library");
});

test("the daily verbs find the environment from the checkout", async () => {
  expect((await verb("up")).stdout).toContain(made.env.database);
  expect((await verb("info")).stdout).toContain(made.env.direct_url);
  expect((await verb("stop")).stdout).toContain("is stopped");
  for (const each of ["start", "restart"]) expect((await verb(each)).stdout).toContain("is running");
  expect((await verb("pull", "--dry-run", "--upgrade", "library")).stdout).toMatch(/^Action: upgrade .*library$/m);
  expect((await verb("open")).stdout).toBe(`${made.env.url}\n`);
  expect((await yard.run(["psql"], { cwd: made.repo.path, input: "SELECT name FROM library_book" })).stdout).toContain(
    "Atlas",
  );

  const following = yard.start(["logs", "-f"], { cwd: made.repo.path });
  await following.sees(/INFO/);
  await page(made.env, "/no/such/page");
  await following.sees(/GET \/no\/such\/page/);
  following.process.kill();
  expect((await verb("logs", "--grep", "NO/SUCH")).stdout.trim().split("\n")).toHaveLength(1);
});

test("doctor checks the service that BRANCHYARD_URL names, and not this machine", async () => {
  const env = { BRANCHYARD_URL: yard.url, BRANCHYARD_HOME: "/nonexistent" };
  const { checks } = JSON.parse((await yard.run(["doctor", "--json"], { env })).stdout);
  expect(checks.slice(2)).toMatchObject([
    { name: "Service", ok: false, detail: expect.stringContaining("BRANCHYARD_TOKEN") },
  ]);
  const signedIn = { ...env, BRANCHYARD_TOKEN: yard.home.ownerToken() };
  // Another file's environment may have failed just now.
  expect((await yard.run(["doctor"], { env: signedIn })).stdout).toMatch(/Service +(http.* answers|Failed: )/);
});

test("REST needs the token, and can answer with a job while events tell its progress", async () => {
  const refused = await fetch(`${yard.url}/api/environments`);
  expect([refused.status, await refused.json()]).toMatchObject([401, { ok: false, code: "AuthenticationError" }]);
  expect((await yard.api("/api/environments/nowhere/stop", { method: "POST" })).status).toBe(404);
  expect(await (await yard.api("/api/nowhere")).json()).toMatchObject({ ok: false, code: "NotFoundError" });
  expect(await (await yard.api("/api/templates")).json()).toMatchObject({
    ok: true,
    templates: expect.arrayContaining([expect.objectContaining({ template_name: "library" })]),
  });

  const events = (await yard.api("/api/events")).body?.pipeThrough(new TextDecoderStream()) ?? [];
  const accepted = await yard.api(`/api/environments/${env_name}/stop`, {
    method: "POST",
    headers: { Prefer: "respond-async" },
  });
  const { job } = await accepted.json();
  expect(accepted.status).toBe(202);
  let heard = "";
  for await (const text of events) {
    heard += text;
    if (new RegExp(`"id":"${job.id}".*"finished_at"`).test(heard)) break;
  }
  expect((await (await yard.api(job.url)).json()).job).toMatchObject({
    status: "done",
    result: { status: "stopped" },
    steps: [{ name: "Stop Odoo" }],
  });
});

test("a tool wakes a stopped environment, and the new password signs in", async () => {
  await yard.call("reset_admin_password", { env_name, new_password: "n3w 'pass\"" });
  await expect(signIn(made.env)).rejects.toThrow("Access Denied");
  await signIn(made.env, "admin", "n3w 'pass\"");
  await yard.call("reset_admin_password", { env_name, new_password: "admin" });
});

test("a container and volumes that were removed by hand come back with the files", async () => {
  const note = await attach(made.env, "note.txt", "Still here");
  const container = yard.docker.getContainer(made.env.container);
  const { Mounts } = await container.inspect();
  await container.remove({ force: true });
  for (const { Name } of Mounts) if (Name) await yard.docker.getVolume(Name).remove();
  expect(await yard.status(env_name)).toBe("stopped");
  await yard.call("start_environment", { env_name });
  expect(await page(made.env, note)).toBe("Still here");
});

test("update sets variables, and starts Odoo under a debugger that answers", async () => {
  const updated = await yard.call("update_environment", { env_name, env_vars: { MODE: "fast" }, debug: true });
  expect(await yard.sh(env_name, "echo $MODE")).toBe("fast");
  expect(await (await attachDebugger(updated.debug_port)).threads()).toContain("MainThread");
  expect(await page(made.env, "/library/ping")).toBe("pong 1");
});
