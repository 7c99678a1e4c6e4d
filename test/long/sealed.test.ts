import { chmodSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { BIN } from "../support/cli.ts";
import { mailerModule } from "../support/mailer-module.ts";
import { eventually } from "../support/patience.ts";
import { manifest, Repo } from "../support/repo.ts";
import { MACHINE, OUTSIDE, RoutedEngine } from "../support/routed-engine.ts";
import { inTerminal } from "../support/terminal.ts";
import { wheel } from "../support/wheel.ts";
import type { Yard } from "../support/yard.ts";

describe.runIf(process.getuid?.() === 0)("on an engine with a route out, for a user who is not root", () => {
  let engine: RoutedEngine;
  let yard: Yard;
  let repo: Repo;
  const envs: Record<string, { url: string; direct_url: string; container: string; database: string }> = {};

  const run = async (env_name: string, command: string, user = "odoo") =>
    JSON.parse(
      (await yard.run(["call", "run_odoo_command", JSON.stringify({ env_name, command, user }), "--json"])).stdout,
    );
  const python = (code: string, flags = "") => `python3 ${flags} - <<'END'\nimport socket\n${code}\nEND`;
  const get = (url: string) => python(`import requests; print(requests.get("${url}", timeout=10).text)`);
  const hasArrived = (word: string) => engine.arrived.some((line) => line.includes(word));
  const sql = (env_name: string, query: string) => yard.call("run_db_query", { env_name, query });
  const attempts = async (env_name: string) => (await yard.call("list_outbound", { env_name })).outbound;
  const fetchOnMachine = (url: string) => {
    const { host, port, pathname: path } = new URL(url);
    const options = JSON.stringify({ host: "127.0.0.1", port, path, headers: { host } });
    return engine.run(`${process.execPath} -e 'http.get(${options}, (answer) => answer.pipe(process.stdout))'`);
  };

  /** The sealed one goes first, so whatever it sent would have arrived before the control does. */
  async function expectOnlyOpenGetsOut(word: string, send: (env: string, word: string) => Promise<unknown>) {
    await send("sealed", `${word}-sealed`);
    await send("open", `${word}-open`);
    await eventually(() => hasArrived(`${word}-open`)).toBe(true);
    expect(hasArrived(`${word}-sealed`)).toBe(false);
  }

  beforeAll(async () => {
    engine = new RoutedEngine();
    await engine.create();
    // Only this setting seals the environment "sealed".
    yard = engine.yard().configure('network = "sealed"');
    repo = Repo.create(mailerModule("smtp.outside.test", 25));
    chmodSync(repo.path, 0o755);
    await yard.call("init_template", { template_name: "production", modules: "mailer", repo_url: repo.path });
    const variants = { sealed: {}, open: { network: "open" }, live: { network: "open", sanitize: false } };
    for (const [env_name, args] of Object.entries(variants))
      envs[env_name] = await yard.call("create_environment", {
        branch: "main",
        env_name,
        template_name: "production",
        ...args,
      });
  }, 15 * 60_000);
  afterAll(() => yard.run(["destroy", "--yes"]).finally(() => engine.remove()));

  const dnsQuery = (server: string) => (word: string) =>
    python(
      `query = bytes([0, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, ${word.length}]) + b"${word}\\x04test\\0\\0\\1\\0\\1"
s = socket.socket(type=socket.SOCK_DGRAM); s.settimeout(2); s.sendto(query, ("${server}", 53)); s.recv(512)`,
    );
  // It goes straight to the network device, past any firewall.
  const rawPacket = (word: string) =>
    python(`import struct
gateway = socket.inet_ntoa(bytes.fromhex(open("/proc/net/route").readlines()[1].split()[2])[::-1])
socket.socket().connect_ex((gateway, 9))
mac = next(line.split()[3] for line in open("/proc/net/arp") if line.split()[0] == gateway)
addresses = socket.inet_aton(socket.gethostbyname(socket.gethostname())) + socket.inet_aton("${OUTSIDE}")
header = lambda checksum: struct.pack("!BBHIBBH", 0x45, 0, 28 + ${word.length}, 0, 64, 17, checksum) + addresses
packet = header(-sum(struct.unpack("!10H", header(0))) % 0xFFFF) + struct.pack("!4H", 7001, 7000, 8 + ${word.length}, 0)
device = ("eth0", 0x0800, 0, 0, bytes.fromhex(mac.replace(":", "")))
socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM).sendto(packet + b"${word}", device)`);
  const send = (address: string, word: string) =>
    `socket.create_connection(("${address}", 7000), 5).send(b"${word}\\n")`;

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

  describe("a call by a program that is not Python says how to allow its host", () => {
    const bash = (host: string, word = host) => `echo ${word} >/dev/tcp/${host}/7000`;
    const subprocess = (host: string, word?: string) => `import os; os.system("bash -c '${bash(host, word)}'")\n`;
    const output = async (words: string[], input?: string) => {
      const { stdout, stderr } = await yard.run(words, { input });
      return stdout + stderr;
    };
    const call = (tool: string, args: object) => output(["call", tool, JSON.stringify(args)]);
    const inTest = (isolated: boolean) => async (env_name: string, host: string) => {
      const python_code = `env["ir.config_parameter"].set_param("mailer.host", "${host}")`;
      await yard.call("run_odoo_shell", { env_name, python_code });
      return call("run_odoo_tests", { env_name, modules: "mailer", test_tags: ".test_bash", isolated, upgrade: false });
    };
    const places: Record<string, (env_name: string, host: string) => Promise<string>> = {
      shell: (env_name, host) => call("run_odoo_shell", { env_name, python_code: subprocess(host) }),
      test: inTest(false),
      "isolated-test": inTest(true),
      pipe: (env_name, host) => output(["shell", env_name], subprocess(host)),
      hook(env_name, host) {
        const hook = `[hooks]\npre-update-required = ["${bash(host)}"]`;
        repo.commit({ "branchyard.toml": hook, "mailer/static/note.js": `// ${host}` });
        return call("pull_and_apply", { env_name }).finally(() => repo.commit({ "branchyard.toml": "" }));
      },
    };

    test.each(Object.keys(places))("in: %s", async (place) => {
      const said: Record<string, string> = {};
      await expectOnlyOpenGetsOut(place, async (env, word) => {
        said[env] = await places[place](env, `${word}.outside.test`);
      });
      expect(said.sealed).toContain(`run: branchyard call allow_host sealed ${place}-sealed.outside.test`);
      expect(said.sealed.match(/allow_host \S+ \S+/g)).toHaveLength(1);
      expect(said.open).not.toContain("allow_host");
    });

    test("in a template's build, where only an open network helps", async () => {
      const said: Record<string, string> = {};
      await expectOnlyOpenGetsOut("build", async (network, word) => {
        const { path } = Repo.create({
          "fetcher/__manifest__.py": manifest("Fetcher", '"depends": ["base"]'),
          "fetcher/__init__.py": subprocess(`${word}.outside.test`),
        });
        chmodSync(path, 0o755);
        said[network] = await call("init_template", {
          template_name: word,
          modules: "fetcher",
          repo_url: path,
          network,
        });
      });
      expect(said.sealed).toContain("build-sealed.outside.test is blocked, as this build is sealed. Pass network=open");
      expect(said.open).not.toContain("is blocked");
    });

    test("in Odoo's log, if the server ran it", async () => {
      await expectOnlyOpenGetsOut("server", async (env, word) =>
        fetchOnMachine(`${envs[env].url}/bash/${word}.outside.test`),
      );
      await eventually(() => call("get_environment_logs", { env_name: "sealed", level: "WARNING" })).toContain(
        "run: branchyard call allow_host sealed server-sealed.outside.test",
      );
    });

    test("in a terminal, which goes on, and gets through once that command has run", async () => {
      const [program, ...words] = [...yard.via, process.execPath, BIN, "shell", "sealed"];
      const terminal = inTerminal(program, words, yard.variables);
      await terminal.shows(">>>");
      terminal.type(subprocess(MACHINE, "refused"));
      await terminal.shows(`run: branchyard call allow_host sealed ${MACHINE}:7000`);
      await yard.text("call", "allow_host", "sealed", `${MACHINE}:7000`);
      terminal.type(subprocess(MACHINE, "typed-again"));
      await eventually(() => hasArrived("typed-again")).toBe(true);
      expect(hasArrived("refused")).toBe(false);
      await yard.call("block_host", { env_name: "sealed", host: `${MACHINE}:7000` });
    });

    test("and of many hosts, a command and the log name the newest, and say that there were more", async () => {
      const { warnings } = await run("sealed", "for n in $(seq 40) $(seq 9); do getent hosts burst-$n.test; done");
      expect(warnings).toHaveLength(6);
      expect(warnings.slice(-2).join()).toMatch(/allow_host sealed burst-40.test,More hosts were blocked/);
      await eventually(() => call("get_environment_logs", { env_name: "sealed", level: "WARNING" })).toContain(
        "burst-40.test is blocked",
      );
    });

    test("unless the name would put a command of its own into the message", async () => {
      const lookUp = (name: string) => run("sealed", dnsQuery("127.0.0.53")(name));
      expect((await lookUp("plain")).warnings).toEqual([expect.stringContaining("allow_host sealed plain.test")]);
      expect((await lookUp("a;reboot;")).warnings).toBeUndefined();
    });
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
});
