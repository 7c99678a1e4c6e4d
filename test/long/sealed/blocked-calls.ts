import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { BIN } from "../../support/cli.ts";
import { dnsQuery } from "../../support/network-probes.ts";
import { eventually } from "../../support/patience.ts";
import { manifest, Repo } from "../../support/repo.ts";
import { MACHINE } from "../../support/routed-engine.ts";
import { inTerminal } from "../../support/terminal.ts";
import { envs, expectOnlyOpenGetsOut, fetchOnMachine, hasArrived, repo, run, yard } from "./routed-copies.ts";

export function blockedCalls() {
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
}
