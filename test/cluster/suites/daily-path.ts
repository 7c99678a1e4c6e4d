import { randomBytes } from "node:crypto";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { isListening } from "../../../server/support/ports.ts";
import { BIN } from "../../support/cli.ts";
import { viaRouter } from "../../support/odoo.ts";
import { eventually } from "../../support/patience.ts";
import { requireProgram } from "../../support/programs.ts";
import { manifest } from "../../support/repo.ts";
import { keyPair, runProgram, startProgram } from "../../support/ssh-client.ts";
import { inTerminal } from "../../support/terminal.ts";
import { OFFLINE, wheel } from "../../support/wheel.ts";
import { apply, get, kubectl, NAMESPACE } from "../cluster.ts";
import { podOf } from "../cluster-yard.ts";
import { ODOO_IMAGE, REGISTRY } from "../images.ts";
import { attach, commitTo, create, envs, invoice, repo, yard } from "./project.ts";

const BOOK = "library/models/book.py";
const ask = (env_name: string, address: string) =>
  yard.sh(env_name, `python3 -c "import requests; print(requests.get('http://${address}/').text)" 2>&1 | tail -n 2`);

export function dailyPath() {
  test.each(["node1", "node2"])(
    "a copy on %s has production's files, is sanitized, and has its mail caught",
    async (node) => {
      const [env] = envs[node];
      const { env_name, url } = env;
      expect(url).toBe(`http://${env_name}.yard.test`);
      expect([await yard.page(env, invoice), (await viaRouter(url + invoice)).status]).toEqual(["An invoice", 401]);
      expect(await yard.value(env_name, "SELECT count(*) FROM ir_mail_server WHERE smtp_pass IS NOT NULL")).toBe(0);
      const python_code = `servers = env['ir.mail_server']
servers.send_email(servers._build_email__('a@example.com', ['b@example.com'], 'From ${node}', 'Hello'))`;
      expect(await yard.quick("run_odoo_shell", { env_name, python_code })).toMatchObject({ exit_code: 0 });
      expect((await yard.quick("list_mail", { env_name })).mail).toMatchObject([
        { subject: `From ${node}`, state: "caught" },
      ]);
    },
  );

  test("a pod has no token, and no password in its manifest", async () => {
    const [env] = envs.node2;
    const password = await yard.sh(env.env_name, "echo $PGPASSWORD");
    expect(password).toMatch(/^\S{20,}$/);
    expect(JSON.stringify(await get("pods,statefulsets,networkpolicies"))).not.toContain(password);
    expect(await yard.sh(env.env_name, "ls /var/run/secrets /layers 2>&-; env | grep ^BRANCHYARD_PORT", "root")).toBe(
      "",
    );
  });

  test("every kind of pull is served, a failed one is undone, and all keep the pod", async () => {
    const [env] = envs.node2;
    const { env_name } = env;
    const pod = await podOf(env);
    const pull = async (changes: object, args = {}) => {
      commitTo(env_name, changes);
      return (await yard.quick("pull_and_apply", { env_name, ...args })).applied_by.split(":")[0];
    };
    const column = (name: string) =>
      yard.value(env_name, `SELECT count(*) FROM information_schema.columns WHERE column_name = '${name}'`);
    const field = (name: string) => ({ [BOOK]: ["    pages =", `    ${name} = fields.Char()\n    pages =`] });

    expect(await pull({ "library/views/templates.xml": ["Welcome, reader", "Welcome back"] })).toBe("refresh");
    expect(await yard.page(env, "/library/welcome")).toContain("Welcome back");
    expect(await pull({ "library/controllers/main.py": ["pong 1", "pong 2"] })).toBe("swap");
    expect(await yard.page(env, "/library/ping")).toBe("pong 2");
    expect(await pull({ "library/controllers/main.py": ["/library/ping", "/library/pong"] })).toBe("full_restart");
    expect(await yard.page(env, "/library/pong")).toBe("pong 2");
    expect([await pull(field("partial_column")), await column("partial_column")]).toEqual(["partial_upgrade", 1]);
    expect([await pull(field("full_column"), { full: true }), await column("full_column")]).toEqual([
      "full_upgrade",
      1,
    ]);

    const importing =
      'import example\nfrom odoo import http\n\n\nclass Version(http.Controller):\n    @http.route("/version", auth="public")\n    def version(self):\n        return example.VERSION\n';
    await pull({
      ...(await wheel("example", "1.2")),
      "requirements.txt": `${OFFLINE}example\n`,
      "needy/__manifest__.py": manifest("Needy"),
      "needy/__init__.py": importing,
    });
    expect(await yard.page(env, "/version")).toBe("1.2");

    const written = await attach(env_name, "Before the failure");
    const broken = '<record id="broken" model="library.book"><field name="missing">1</field></record></odoo>';
    commitTo(env_name, { ...field("undone_column"), "library/data/library_data.xml": ["</odoo>", broken] });
    expect(await yard.fails("pull_and_apply", { env_name, full: true })).toMatch(/missing.*The data was restored/s);
    expect([await column("undone_column"), await yard.page(env, written)]).toEqual([0, "Before the failure"]);
    expect(await yard.text("logs", env_name, "--grep", "missing")).toContain("Traceback");
    repo.git("reset", "--hard", "HEAD~1");
    expect(await podOf(env)).toEqual(pod);
  });

  test("edits made in the pod and through the tools are kept across a pull and a sleep", async () => {
    const [env] = envs.node1;
    const { env_name } = env;
    await yard.sh(env_name, "sed -i 's/pong 1/edited/' library/controllers/main.py", "root");
    await yard.quick("write_file_in_odoo", { env_name, path: "library/static/note.txt", content: "written" });
    expect(await yard.page(env, "/library/static/note.txt")).toBe("written");
    commitTo(env_name, { "library/views/templates.xml": ["Open daily", "Open late"] });
    await yard.quick("pull_and_apply", { env_name });
    expect(await yard.page(env, "/library/ping")).toBe("edited");

    await yard.sh(env_name, "echo unread >late.txt", "root");
    await yard.quick("stop_environment", { env_name });
    expect([await podOf(env), await yard.status(env_name)]).toEqual([undefined, "stopped"]);
    expect(await yard.text("logs", env_name)).toContain("GET /library/ping");
    expect(await yard.text("call", "export_changes", env_name)).toMatch(/\+unread.*edited/s);
    expect(await yard.page(env, "/library/welcome")).toContain("Open late");
  });

  test("tests run, in the environment and in a copy of it", async () => {
    const runs = [{ env_name: envs.node1[1].env_name }, { env_name: envs.node2[1].env_name, isolated: true }];
    for (const result of await Promise.all(
      runs.map((args) => yard.quick("run_odoo_tests", { modules: "library", ...args })),
    ))
      expect(result).toMatchObject({ passed: true, ran: 1 });
  });

  test("a terminal, a piped command, the log and the metrics reach the pod", async () => {
    const [{ env_name }] = envs.node2;
    const [program, ...words] = [...yard.via, process.execPath, BIN, "shell", env_name];
    const terminal = inTerminal(program, words, yard.variables);
    await terminal.shows(">>>");
    terminal.type("print(env['library.book'].search([]).name * 2)\r");
    await terminal.shows("AtlasAtlas");
    terminal.type("exit()\r");
    expect(await terminal.exitCode).toBe(0);

    const input = randomBytes(1_000_000).toString("hex");
    const piped = await yard.run(["exec", env_name, "--", "sh", "-c", "cat; exit 3"], { input });
    expect([piped.code, piped.stdout === input]).toEqual([3, true]);

    const following = yard.start(["logs", env_name, "--follow"]);
    await following.sees(/INFO/);
    await yard.visit(envs.node2[0], "/web/health?followed");
    await following.sees(/followed/).finally(() => following.process.kill());
    expect((await yard.quick("get_environment_info", { env_name })).memory_mb).toBeGreaterThan(50);
    expect((await yard.quick("get_disk_usage")).items).toContainEqual(expect.objectContaining({ name: env_name }));
  });

  test("SSH runs commands, copies with a program that the image lacks, and forwards to the database", async () => {
    const [{ env_name, database }] = envs.node2;
    const { file, public_key } = keyPair();
    await yard.quick("add_ssh_key", { public_key });
    const host = `${env_name}@${(await get("service", "branchyard-ssh")).spec.clusterIP}`;
    const options = [
      "-F/dev/null",
      `-i${file}`,
      "-p2222",
      "-oUserKnownHostsFile=/dev/null",
      "-oStrictHostKeyChecking=no",
    ];
    const input = randomBytes(1_000_000);
    const piped = await runProgram("ssh", [...options, host, "cat; exit 3"], input);
    expect([piped.code, piped.stdout === input.toString("latin1")]).toEqual([3, true]);

    requireProgram("rsync");
    await yard.sh(env_name, "rm /usr/bin/rsync", "root");
    const copy = await runProgram("rsync", ["-e", ["ssh", ...options].join(" "), `${file}.pub`, `${host}:/tmp/copied`]);
    expect([copy.code, await yard.sh(env_name, "cat /tmp/copied")], copy.stderr).toEqual([0, public_key.trim()]);

    const { child } = startProgram("ssh", [...options, "-N", "-L", "127.0.0.1:15432:localhost:5432", host]);
    onTestFinished(() => void child.kill());
    await eventually(() => isListening(15432, "127.0.0.1")).toBe(true);
    const password = await yard.sh(env_name, "echo $PGPASSWORD");
    const client = new pg.Client({ host: "127.0.0.1", port: 15432, database, user: database, password });
    await client.connect();
    expect((await client.query("SELECT name FROM library_book").finally(() => client.end())).rowCount).toBe(1);
  });

  test("an export is pushed, and a node runs it with its code and dependencies", async () => {
    const [{ env_name }] = envs.node2;
    const { image, lock } = await yard.quick("export_image", { env_name, tag: `${REGISTRY}/shop:1`, push: true });
    expect([lock.packages.pip, lock.base.digest]).toEqual([
      { example: "1.2" },
      expect.stringContaining("/odoo@sha256:"),
    ]);
    const args = ["sh", "-ec", "python3 -c 'import example; print(example.VERSION)'; ls /opt/project/repository/needy"];
    const containers = [{ name: "shop", image, args }];
    const spec = { restartPolicy: "Never", imagePullSecrets: [{ name: "registry" }], containers };
    await apply({ apiVersion: "v1", kind: "Pod", metadata: { name: "shop", namespace: NAMESPACE }, spec });
    onTestFinished(async () => void (await kubectl("delete", "pod", "shop")));
    await eventually(async () => (await get("pod", "shop")).status.phase).toMatch(/Succeeded|Failed/);
    expect(await kubectl("logs", "shop")).toBe("1.2\n__init__.py\n__manifest__.py\n");
  });

  test("a snapshot and a backup bring back rows and files, and an environment becomes a template", async () => {
    const [, env] = envs.node2;
    const { env_name } = env;
    const kept = await attach(env_name, "Kept");
    await yard.quick("create_snapshot", { env_name, name: "before" });
    const { backup_id } = await yard.quick("create_backup", { env_name });
    const pages = async (later: string) => [await yard.page(env, kept), (await yard.visit(env, later)).status];
    for (const restore of [
      ["restore_snapshot", env_name, "before"],
      ["restore_backup", env_name, backup_id],
    ]) {
      const later = await attach(env_name, "Later");
      await yard.sh(env_name, "find /var/lib/odoo/filestore -type f -delete");
      await yard.text("call", ...restore);
      expect(await pages(later)).toEqual(["Kept", 404]);
    }
    await yard.quick("save_as_template", { env_name, template_name: "saved" });
    const made = await create("from-saved", { template_name: "saved" });
    expect([await yard.page(made, kept), await yard.page(made, invoice)]).toEqual(["Kept", "An invoice"]);
    await yard.quick("delete_environment", { env_name: "from-saved" });
    await yard.quick("delete_template", { template_name: "saved" });
  });

  test("services start before Odoo, outlast its restart, and a broken one is undone", async () => {
    const command = "mkdir /tmp/site; cd /tmp/site; date +%s%N >index.html; exec python3 -um http.server 6379";
    const cache = `[services.cache]\nimage = "${ODOO_IMAGE}"\ncommand = "${command}"\nport = 6379\n`;
    const env = await create("beside", {}, { "branchyard.toml": cache });
    const { env_name } = env;
    const first = await ask(env_name, "cache:6379");
    expect(first).toMatch(/^\d+$/);
    await yard.quick("restart_environment", { env_name });
    expect(await ask(env_name, "cache:6379")).toBe(first);
    expect(await yard.text("logs", env_name, "--service", "cache")).toContain("GET / HTTP");

    const broken = `[services.broken]\nimage = "${ODOO_IMAGE}"\ncommand = ["no-such-program"]\nport = 9000`;
    commitTo(env_name, { "branchyard.toml": cache + broken });
    expect(await yard.fails("pull_and_apply", { env_name })).toMatch(/broken exited.*no-such-program/s);
    expect(await ask(env_name, "cache:6379")).toMatch(/^\d+$/);
    await yard.quick("delete_environment", { env_name });
    expect(JSON.stringify(await get("pods,statefulsets,secrets,networkpolicies"))).not.toContain("beside");
  });

  test("a pushed branch gets a preview", async () => {
    await yard.quick("set_git_webhook", { repo_url: repo.url, template_name: "production", branches: "preview/*" });
    repo.git("branch", "preview/first", "main");
    await yard.quick("poll_repository", { repo_url: repo.url });
    const previews = async () => (await yard.quick("list_previews")).previews;
    await eventually(previews).toMatchObject([{ status: "ready" }]);
    expect(await yard.page((await previews())[0], "/library/ping")).toBe("pong 1");
    await yard.quick("delete_git_webhook", { repo_url: repo.url });
  });

  test("local_path is refused with the reason", async () => {
    const { code, stderr } = await yard.run(["call", "create_environment", "main", `--local_path=${repo.path}`]);
    expect(stderr).toMatch(/local_path cannot be used on Kubernetes, as pods cannot see.*Push the branch/);
    expect(code).toBe(2);
  });
}
