import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { dnsQuery, get, python, rawPacket, send } from "../../support/network-probes.ts";
import { eventually } from "../../support/patience.ts";
import { manifest } from "../../support/repo.ts";
import { MACHINE, OUTSIDE } from "../../support/routed-engine.ts";
import { wheel } from "../../support/wheel.ts";
import { engine, envs, expectOnlyOpenGetsOut, fetchOnMachine, hasArrived, repo, run, yard } from "./routed-copies.ts";

export function waysOut() {
  const sql = (env_name: string, query: string) => yard.call("run_db_query", { env_name, query });
  const attempts = async (env_name: string) => (await yard.call("list_outbound", { env_name })).outbound;

  test.each<[string, (word: string) => string, string?]>([
    ["requests", (word) => get(`http://api.outside.test/${word}`)],
    ["python-without-its-site", (word) => python(send(OUTSIDE, word), "-IS")],
    ["a-subprocess", (word) => `echo ${word} >/dev/tcp/${OUTSIDE}/7000`],
    ["udp", (word) => `echo ${word} >/dev/udp/${OUTSIDE}/7000`],
    ["a-name-lookup", (word) => `getent hosts ${word}.outside.test`],
    ["an-outside-name-server", dnsQuery(OUTSIDE)],
    ["the-engines-name-server", dnsQuery("127.0.0.11")],
    ["the-machine-itself", (word) => `echo ${word} >/dev/tcp/${MACHINE}/7000`],
    ["root", (word) => `echo ${word} >/dev/tcp/${OUTSIDE}/7000`, "root"],
  ])("%s gets out of an open copy, and not out of a sealed one", async (way, command, user) => {
    await expectOnlyOpenGetsOut(way, (env, word) => run(env, command(word), user));
  });

  test("a sealed copy cannot go through an open neighbour", async () => {
    const neighbour = get(`http://${envs.live.container}:8069/web/health`);
    expect((await run("open", neighbour)).output).toContain("pass");
    const [{ IPAddress }] = Object.values(
      JSON.parse(engine.run(`docker -H ${engine.address} inspect ${envs.live.container}`))[0].NetworkSettings.Networks,
    );
    expect((await run("sealed", neighbour)).exit_code).toBe(1);
    expect((await run("sealed", `echo >/dev/tcp/${IPAddress}/8069`)).output).toContain("Connection refused");
  });

  test("a blocked call names its host and a command that allows that host and port alone", async () => {
    const { output } = await run("sealed", get("http://carrier.outside.test:8080/before"));
    const [, command] = /carrier\.outside\.test:8080 is blocked.*? run: branchyard (call [\w.: ]+)/.exec(output);
    const attempt = { host: "carrier.outside.test", port: 8080 };
    expect((await attempts("sealed"))[0]).toMatchObject({ ...attempt, count: 1, allowed: false });

    await yard.text(...command.split(" "));
    expect((await run("sealed", get("http://carrier.outside.test:8080/after"))).output).toBe("reached\n");
    expect((await attempts("sealed"))[0]).toMatchObject({ ...attempt, count: 2, blocked: 1, allowed: true });
    expect(await run("sealed", "echo other-port >/dev/tcp/carrier.outside.test/7000")).toMatchObject({
      exit_code: 1,
      warnings: [expect.stringContaining("allow_host sealed carrier.outside.test:7000")],
    });
    expect(["/before", "/after", "other-port"].map(hasArrived)).toEqual([false, true, false]);
  });

  test("an address and a pattern can be allowed, and removing one cuts its open connection", async () => {
    await yard.call("update_environment", { env_name: "sealed", allow_hosts: `*.Shop.test, ${OUTSIDE}:80` });
    expect((await run("sealed", get(`http://${OUTSIDE}/by-address`))).output).toBe("reached\n");
    expect((await run("sealed", get("http://notshop.test:8080/"))).output).toContain("is blocked");
    const talking = run(
      "sealed",
      `exec 3>/dev/tcp/eu.shop.test/7000; echo before-the-cut >&3
       until [ -e /tmp/cut ]; do sleep 0.1; done; echo after-the-cut >&3; sleep 1`,
    );
    await eventually(() => hasArrived("before-the-cut")).toBe(true);
    await yard.call("block_host", { env_name: "sealed", host: "*.shop.test" });
    await run("sealed", "touch /tmp/cut");
    await talking;
    expect(hasArrived("after-the-cut")).toBe(false);
    await yard.call("update_environment", { env_name: "sealed", allow_hosts: [] });
  });

  test.each(["live", "open", "sealed"])("all mail of %s leaves only if it is not sanitized", async (env_name) => {
    const { url, database } = envs[env_name];
    const sources = ["server", "shell", "cron", "upgrade", "test"];
    const subjects = sources.map((source) => `${source === "cron" ? database : env_name}-${source}`);
    const [server, shell, , upgrade, inTest] = subjects;
    await sql(
      env_name,
      `INSERT INTO ir_config_parameter (key, value) VALUES ('mailer.on_upgrade', '${upgrade}'), ('mailer.in_test', '${inTest}')`,
    );
    await yard.call("run_odoo_tests", { env_name, modules: "mailer", test_tags: ".test_send", upgrade: false });
    await yard.call("restart_environment", { env_name });
    // Odoo's own button does not sanitize, so the module's mail server is active from here on.
    const button = "env.ref('base.module_mailer').button_immediate_upgrade()";
    await yard.call("run_odoo_shell", { env_name, python_code: button });
    expect((await sql(env_name, "SELECT name FROM ir_mail_server WHERE active")).rows).toEqual([["Production"]]);
    expect(fetchOnMachine(`${url}/mailer/${server}`)).toBe("sent");
    const python_code = `env['res.partner'].send('${shell}'); cron = env.ref('mailer.cron'); cron.active = True; cron._trigger()`;
    await yard.call("run_odoo_shell", { env_name, python_code });

    const left = () => subjects.filter((subject) => engine.arrived.includes(`smtp ${subject}`));
    const caught = async () => {
      const { mail } = await yard.call("list_mail", { env_name });
      return subjects.filter((subject) => mail.some((each) => each.subject === subject && each.state === "caught"));
    };
    const [expected, other] = env_name === "live" ? [left, caught] : [caught, left];
    await eventually(expected).toEqual(subjects);
    expect(await other()).toEqual([]);
  });

  test("a mail server that a test run installs gets mail only from a copy that is not sanitized", async () => {
    repo.commit({
      "relay/__manifest__.py": manifest("Relay", '"depends": ["mailer"], "data": ["server.xml"]'),
      "relay/__init__.py": "",
      "relay/server.xml": `<odoo noupdate="1"><record id="server" model="ir.mail_server">
  <field name="name">Relay</field><field name="smtp_host">${OUTSIDE}</field><field name="sequence">0</field>
</record></odoo>`,
    });
    for (const env_name of ["open", "live"]) {
      await yard.call("pull_and_apply", { env_name });
      await yard.run(["call", "run_odoo_tests", env_name, "relay"]);
      const python_code = `env["mail.mail"].create({"subject": "relayed-${env_name}", "email_from": "a@example.com",
  "email_to": "b@example.com", "mail_server_id": env.ref("relay.server").id}).send(raise_exception=True)`;
      await yard.call("run_odoo_shell", { env_name, python_code });
    }
    await eventually(() => hasArrived("smtp relayed-live")).toBe(true);
    expect(hasArrived("relayed-open")).toBe(false);
    expect((await yard.call("list_mail", { env_name: "open" })).mail[0]).toMatchObject({ subject: "relayed-open" });
  });

  test("a test run on a temporary copy is sealed like its environment, which lists the attempt", async () => {
    const args = { modules: "mailer", test_tags: ".test_call", isolated: true, upgrade: false };
    const { stdout } = await yard.run(["call", "run_odoo_tests", JSON.stringify({ env_name: "sealed", ...args })]);
    expect(stdout).toContain("allow_host sealed tests.outside.test:7000");
    expect((await attempts("sealed"))[0]).toMatchObject({ host: "tests.outside.test", allowed: false });
    expect(hasArrived("from-a-test")).toBe(false);
    await yard.call("run_odoo_tests", { env_name: "open", ...args });
    expect(hasArrived("from-a-test")).toBe(true);
  });

  test("dependencies are fetched from the outside, a service is sealed too, and the branch cannot grant", async () => {
    const [[path, content]] = Object.entries(await wheel("fetched", "1.0"));
    writeFileSync(join(engine.files, basename(path)), content);
    repo.commit({
      "requirements.txt": `--no-index\nhttp://${OUTSIDE}/${basename(path)}\n`,
      "branchyard.toml": `network = "open"
allow_hosts = ["${OUTSIDE}"]
[services.mock]
image = "odoo:19.0"
command = ["bash", "-c", "echo at-its-start >/dev/tcp/${OUTSIDE}/7000; exec python3 -m http.server 9000"]
port = 9000`,
    });
    const { warnings } = await yard.call("pull_and_apply", { env_name: "sealed" });
    expect(warnings.join("\n")).toMatch(/asks for the network to be open.*\n.*asks to reach 198/);
    expect((await run("sealed", python("import fetched; print(fetched.VERSION)"))).output).toBe("1.0\n");
    expect((await run("sealed", get("http://mock:9000/"))).output).toContain("Directory listing");
    expect(hasArrived("at-its-start")).toBe(false);
    await yard.call("pull_and_apply", { env_name: "open" });
    expect(hasArrived("at-its-start")).toBe(true);
  });

  test("root in a service sends no raw packet, as root in an ordinary container does", async () => {
    const network = `branchyard-${yard.id}-default`;
    const places = {
      sealed: `exec -i --user=root ${envs.sealed.container}__service-mock`,
      open: `run -i --rm --network=${network} branchyard/odoo-debian:19.0`,
    };
    await expectOnlyOpenGetsOut("a-raw-packet", async (env, word) =>
      engine.run(`docker -H ${engine.address} ${places[env]} bash 2>&1 <<'SCRIPT' || true\n${rawPacket(word)}\nSCRIPT`),
    );
  });

  test("it is still sealed after its firewall is killed, and after the engine restarts", async () => {
    const isSealedAndServes = async (word: string) => {
      expect(fetchOnMachine(`${envs.sealed.url}/mailer/${word}`)).toBe("sent");
      expect(fetchOnMachine(`${envs.sealed.direct_url}/web/health`)).toContain("pass");
      await expectOnlyOpenGetsOut(word, (env, each) => run(env, `echo ${each} >/dev/tcp/${OUTSIDE}/7000`));
    };
    const docker = `docker -H ${engine.address}`;
    engine.run(`${docker} kill ${envs.sealed.container}__network
      ! ${docker} exec ${envs.sealed.container} bash -c 'echo without-firewall >/dev/tcp/${OUTSIDE}/7000' 2>&1`);
    expect(await yard.status("sealed")).toBe("stopped");
    await isSealedAndServes("killed");
    expect(hasArrived("without-firewall")).toBe(false);

    await yard.call("delete_environment", { env_name: "live" });
    await yard.call("stop_environment", { env_name: "open" });
    engine.arrived.length = 0;
    await engine.stop();
    await engine.start();
    await yard.call("start_environment", { env_name: "sealed" });
    expect(hasArrived("at-its-start")).toBe(false);
    await isSealedAndServes("restarted");
  });

  test("sealing an open copy keeps its data, and restoring an earlier snapshot does not open it", async () => {
    const env_name = "open";
    await yard.call("create_snapshot", { env_name, name: "while-open" });
    const sealed = await yard.call("update_environment", { env_name, network: "sealed" });
    expect(sealed).toMatchObject({ status: "running", network: "sealed", direct_url: envs.open.direct_url });
    await yard.call("restore_snapshot", { env_name, name: "while-open" });
    expect((await run(env_name, get(`http://${OUTSIDE}/`))).output).toContain("is blocked");
    expect((await yard.call("list_mail", { env_name })).mail.map(({ subject }) => subject)).toContain("open-shell");
    await yard.call("update_environment", { env_name, network: "open" });
    expect((await run(env_name, get(`http://${OUTSIDE}/`))).output).toBe("reached\n");
  });
}
