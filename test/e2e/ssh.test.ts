import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import ssh2 from "ssh2";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { digest } from "../../server/support/ids.ts";
import { findFreePort, isListening } from "../../server/support/ports.ts";
import { attachDebugger } from "../support/debugger.ts";
import { signedInPerson } from "../support/http-sign-in.ts";
import { eventually } from "../support/patience.ts";
import { requireProgram } from "../support/programs.ts";
import { scratchFolder } from "../support/repo.ts";
import { branchOff, yard } from "../support/shared.ts";
import { type KeyPair, keyPair, runProgram, startProgram } from "../support/ssh-client.ts";
import { inTerminal } from "../support/terminal.ts";

const env_name = "Gateway/One";
const slug = "gateway-one";
const host = `${slug}@127.0.0.1`;
const DENIED = "Permission denied (publickey)";
const folder = scratchFolder();
const mine = keyPair();
let env: { database: string };
let port: number;

interface Login {
  key?: KeyPair;
  user?: string;
  /** Failures are limited by address, so tests that cause them each use their own. */
  from?: string;
  flags?: string[];
}

function options({ key = mine, from = "127.0.0.1", flags = [] }: Login = {}) {
  const settings = {
    Port: port,
    BindAddress: from,
    IdentityFile: key.file,
    IdentitiesOnly: "yes",
    BatchMode: "yes",
    UserKnownHostsFile: join(folder, "known_hosts"),
    StrictHostKeyChecking: "yes",
  };
  return ["-F", "/dev/null", ...flags, ...Object.entries(settings).map(([name, value]) => `-o${name}=${value}`)];
}
const sshArgs = (login: Login = {}) => [...options(login), `${login.user ?? slug}@127.0.0.1`];
const ssh = (command: string, login?: Login, input?: string | Buffer) =>
  runProgram("ssh", [...sshArgs(login), command], input);
const sftp = (batch: string, login?: Login) => runProgram("sftp", ["-b", "-", ...sshArgs(login)], batch);
const audit = async (query: object) => (await yard.quick("search_audit_log", query)).entries;

/** A new API key, and an SSH key that it has added. */
async function holder(name: string, limits: object = {}) {
  const [token, key] = [await yard.key(`ssh-${name}`, limits), keyPair()];
  expect(await yard.as(token, "add_ssh_key", { public_key: key.public_key, name })).toMatchObject({ ok: true });
  return { token, key };
}

async function openSession(login: Login, command = "exec sleep 600") {
  const session = startProgram("ssh", [...sshArgs(login), `echo open; ${command}`]);
  onTestFinished(() => void session.child.kill());
  await eventually(() => session.seen.stdout).toContain("open");
  return session;
}

async function forward(target: string) {
  const local = await findFreePort([]);
  const tunnel = startProgram("ssh", sshArgs({ flags: ["-N", "-L", `127.0.0.1:${local}:${target}`] }));
  onTestFinished(() => void tunnel.child.kill());
  await eventually(() => isListening(local, "127.0.0.1")).toBe(true);
  return { ...tunnel, local };
}

beforeAll(async () => {
  requireProgram("rsync");
  ({ env } = await branchOff(env_name, undefined, { network: "sealed", debug: true }));
  await yard.call("add_ssh_key", { public_key: mine.public_key, name: "mine" });
  ({ port } = (await yard.quick("list_ssh_keys")).gateway);
  const scanned = await runProgram("ssh-keyscan", ["-t", "ed25519", "-p", String(port), "127.0.0.1"]);
  writeFileSync(join(folder, "known_hosts"), scanned.stdout);
});

describe("a registered key", () => {
  test("meets the host key that list_ssh_keys names, which only the owner can read", async () => {
    const { stdout } = await runProgram("ssh-keygen", ["-lf", join(folder, "known_hosts")]);
    expect(stdout.split(" ")[1]).toBe((await yard.quick("list_ssh_keys")).gateway.fingerprint);
    expect(statSync(yard.home.path("ssh_host_key")).mode & 0o777).toBe(0o600);
  });

  test("runs a command by the environment's name or slug, with every byte and the exit code, and is audited", async () => {
    const bytes = Buffer.concat([randomBytes(3_000_000), Buffer.from([0xff])]);
    const { code, stdout, stderr } = await ssh("tee /dev/stderr; exit 42", { user: env_name }, bytes);
    expect([code, ...[stdout, stderr].map((text) => digest(Buffer.from(text, "latin1")))]).toEqual([
      42,
      digest(bytes),
      digest(bytes),
    ]);
    expect((await ssh("whoami; pwd")).stdout).toBe("odoo\n/mnt/extra-addons\n");
    expect(await audit({ text: "whoami; pwd", tool: "terminal" })).toMatchObject([
      { key: "owner", door: "ssh", outcome: "ok", arguments: { env_name, ssh_key: mine.fingerprint } },
    ]);
    expect(await ssh("true", { user: "absent" })).toMatchObject({
      code: 255,
      stderr: expect.stringContaining('There is no environment "absent"'),
    });
  });

  test("holds a flood back for a stalled reader, who then gets all of it", async () => {
    const flood = `import os, select
os.set_blocking(1, False)
sent = 0
while sent < 100_000_000 and select.select([], [1], [], 0.5)[1]:
    sent += os.write(1, b"x" * 4096)
open("/tmp/sent", "w").write(str(sent))`;
    const { child, done } = startProgram("ssh", [...sshArgs(), "python3 -"]);
    child.stdout.pause();
    child.stdin.end(flood);
    await eventually(() => yard.sh(env_name, "cat /tmp/sent")).toMatch(/^\d+$/);
    // Docker drops what is unread two seconds after a command has ended.
    await sleep(2500);
    child.stdout.resume();
    const [{ code, stdout, stderr }, sent] = [await done, Number(await yard.sh(env_name, "cat /tmp/sent"))];
    expect(sent).toBeLessThan(30_000_000);
    expect([code, stdout.length, stderr.length]).toEqual([0, sent, 0]);
  });

  test("sends both streams whole while each has to wait for the client", async () => {
    const both = "head -c 20M /dev/zero & head -c 20M /dev/zero >&2; wait";
    const { stdout } = await runProgram("sh", ["-c", 'ssh "$@" 2>&1 | (sleep 0.5; wc -c)', "sh", ...sshArgs(), both]);
    expect(Number(stdout)).toBe(40 * 1024 * 1024);
  });

  test("wakes the environment for a shell, which has the terminal's size and takes Ctrl+C", async () => {
    await yard.quick("stop_environment", { env_name });
    const shell = inTerminal("ssh", sshArgs(), {});
    await shell.shows(/Waking "Gateway\/One".*odoo@/s);
    expect(await yard.status(env_name)).toBe("running");
    shell.resize(131, 43);
    shell.type("echo 日本é | rev; while sleep 0.2; do stty size; done\r");
    await shell.shows(/é本日.*43 131/s);
    shell.type("\x03");
    await shell.shows(/\^C.*odoo@/s);
    shell.type("exit 7\r");
    expect(await shell.exitCode).toBe(7);
  });

  test("copies files with sftp, scp and rsync, which the sealed environment's image lacks", async () => {
    expect(await yard.sh(env_name, "command -v rsync || ls /usr/lib/openssh/sftp-server")).toContain("No such file");
    const [source, copy] = [join(folder, "source"), join(folder, "copy")];
    mkdirSync(join(source, "a folder"), { recursive: true });
    const file = join(source, "a folder", "größe.bin");
    writeFileSync(file, randomBytes(10_000_000));
    const isSame = (path: string) => readFileSync(path).equals(readFileSync(file));

    const batch = await sftp(
      `put "${file}" /tmp/up\nrename /tmp/up /tmp/moved\nget /tmp/moved ${copy}.sftp\nls addons`,
    );
    expect([batch.code, batch.stdout.includes("addons/retail"), isSame(`${copy}.sftp`)]).toEqual([0, true, true]);
    expect((await runProgram("scp", ["-O", ...options(), `${host}:/tmp/moved`, `${copy}.scp`])).code).toBe(0);
    expect(isSame(`${copy}.scp`)).toBe(true);

    const rsync = (...args: string[]) => runProgram("rsync", ["-az", "-e", `ssh ${options().join(" ")}`, ...args]);
    expect(await rsync(`${source}/`, `${host}:/tmp/tree/`)).toMatchObject({ code: 0, stderr: "" });
    expect(await rsync(`${host}:/tmp/tree/`, copy)).toMatchObject({ code: 0, stderr: "" });
    expect(isSame(join(copy, "a folder", "größe.bin"))).toBe(true);
  });
});

describe("forwarding", () => {
  test("reaches the database, with the login that a command prints", async () => {
    const [database, user, password] = (await ssh("printenv PGDATABASE PGUSER PGPASSWORD")).stdout.split("\n");
    const { local } = await forward("localhost:5432");
    const client = new pg.Client({ host: "127.0.0.1", port: local, database, user, password });
    await client.connect();
    const { rows } = await client
      .query("SELECT current_database(), name FROM library_book")
      .finally(() => client.end());
    expect(rows).toEqual([{ current_database: env.database, name: "Atlas" }]);
    await eventually(() => yard.sh(env_name, "pgrep -fc 'forward[.]py'")).toBe("0");
  });

  test("reaches the debugger", async () => {
    const local = await findFreePort([]);
    const tunnel = await openSession({ flags: ["-L", `127.0.0.1:${local}:localhost:5678`] });
    const editor = await attachDebugger(local);
    await eventually(() => editor.threads()).not.toEqual([]);
    await editor.detach();
    expect(tunnel.seen.stderr).toBe("");
  });

  test("reaches nothing else, and says why", async () => {
    // Odoo listens on the first port, and the service's API on the second.
    const targets = ["localhost:8069", `127.0.0.1:${new URL(yard.url).port}`, "127.0.0.2:5432", join(folder, "socket")];
    for (const target of targets) {
      const { local, seen } = await forward(target);
      const socket = connect(local, "127.0.0.1").on("error", () => undefined);
      await new Promise((resolve) => socket.resume().on("close", resolve));
      expect(socket.bytesRead, target).toBe(0);
      await eventually(() => seen.stderr).toContain("administratively prohibited: Only the environment's database");
    }
    expect(await audit({ text: "localhost:8069", tool: "terminal" })).toContainEqual(
      expect.objectContaining({ outcome: "ForbiddenError" }),
    );
    for (const listen of ["0", "/tmp/socket"]) {
      const flags = ["-oExitOnForwardFailure=yes", "-R", `${listen}:127.0.0.1:${port}`];
      expect((await ssh("true", { flags })).stderr).toContain("remote port forwarding failed");
    }
    const withAgent = ["-c", 'ssh-add -q "$0" && DISPLAY=:99 exec ssh -A -Y "$@"', mine.file, ...sshArgs()];
    const { stdout, stderr } = await runProgram("ssh-agent", ["sh", ...withAgent, 'echo "[$SSH_AUTH_SOCK$DISPLAY]"']);
    expect([stdout, stderr.includes("X11 forwarding request failed")]).toEqual(["[]\n", true]);
  });
});

describe("every kind of key", () => {
  const REQUEST_TLS = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]);
  /** Each way in, as "ok" if the environment answered, and otherwise as what the user is told. */
  const tryAll = async (login: Login) => {
    const [shell, command, files, database] = await Promise.all([
      runProgram("ssh", ["-T", ...sshArgs(login)], "echo ok"),
      ssh("echo ok", login),
      sftp("pwd", login),
      runProgram("ssh", ["-W", "localhost:5432", ...sshArgs(login)], REQUEST_TLS),
    ]);
    const told = ({ stdout, stderr }: { stdout: string; stderr: string }, answer: RegExp) =>
      answer.test(stdout) ? "ok" : stderr;
    return [told(shell, /ok/), told(command, /ok/), told(files, /extra-addons/), told(database, /^[SN]$/)];
  };
  const ALL_OK = ["ok", "ok", "ok", "ok"];
  const allRefused = (reason: string) => ALL_OK.map(() => expect.stringContaining(reason));
  afterAll(() => yard.run(["call", "delete_team", "ssh-other"]));

  test.each([
    ["agent", {}],
    ["admin", { role: "admin" }],
    ["shell", { categories: "shell", environments: "Gateway/*", addresses: "127.0.0.1" }],
    ["allowed", { allow: "add_ssh_key,terminal" }],
  ])("the key %s gets in", async (name, limits) => {
    expect(await tryAll(await holder(name, limits))).toEqual(ALL_OK);
  });

  test.each([
    ["elsewhere", { environments: "gateway-*" }, "limited to the environments gateway-*"],
    ["denied", { deny: "terminal" }, "leaves out terminal"],
    ["unlisted", { allow: "add_ssh_key" }, "leaves out terminal"],
  ])("the key %s is told why it does not", async (name, limits, reason) => {
    expect(await tryAll(await holder(name, limits))).toEqual(allRefused(reason));
    expect(await audit({ key: `ssh-${name}`, outcome: "ForbiddenError" })).toHaveLength(4);
  });

  test.each([
    ["reader", { read_only: true }, "is read-only"],
    ["logs", { categories: "logs" }, "is limited to logs"],
    ["models", { models: "res.partner" }, "limited to models"],
  ])("the key %s can add no SSH key, and one that it came to hold is refused", async (name, limits, reason) => {
    const { key } = await holder(`${name}-before`);
    const token = await yard.key(`ssh-${name}`, limits);
    expect((await yard.as(token, "add_ssh_key", { public_key: mine.public_key })).error).toContain(reason);
    // No tool narrows an API key, so the SSH key is handed to the narrow one.
    await yard.asAdministrator(
      `UPDATE ssh_keys SET document = jsonb_set(document::jsonb, '{reference,key}',
         (SELECT to_jsonb(key) FROM keys WHERE document->>'name' = 'ssh-${name}'))::json WHERE key = '${key.fingerprint}'`,
      `by_${yard.id}_control`,
    );
    expect(await tryAll({ key })).toEqual(allRefused(reason));
  });

  test("a key is held to its addresses and its rate", async () => {
    const { key } = await holder("placed", { addresses: "127.0.0.1" });
    expect(await tryAll({ key, from: "127.0.0.11" })).toEqual(allRefused(DENIED));
    // Adding the SSH key was its one call.
    expect(await tryAll(await holder("hasty", { rate_limit: 1 }))).toEqual(allRefused("1 calls a minute"));
  });

  test("an environment that is closed to agents admits only people", async () => {
    const [agent, person] = [await holder("closed"), await holder("person", { role: "person" })];
    await yard.quick("set_agent_access", { env_name, writes: false });
    onTestFinished(() => yard.quick("set_agent_access", { env_name, writes: true }));
    expect([await tryAll(agent), await tryAll(person)]).toEqual([allRefused("closed to agents' writes"), ALL_OK]);
  });

  test("where mail could reach customers, an agent needs an approval for each command", async () => {
    // This saves creating a second environment.
    const mark = (sanitization: string) =>
      yard.asAdministrator(
        `UPDATE environments SET document = jsonb_set(document::jsonb, '{sanitization}', '"${sanitization}"')::json
         WHERE key = '${env_name}'`,
        `by_${yard.id}_control`,
      );
    const [before] = await yard.asAdministrator(
      `SELECT document->>'sanitization' FROM environments WHERE key = '${env_name}'`,
      `by_${yard.id}_control`,
    );
    await mark("skipped");
    onTestFinished(async () => void (await mark(before)));
    const agent = await holder("asking");
    expect(await tryAll(agent)).toEqual(allRefused("Ask a person to approve"));
    const [, id] = /request (\w+),/.exec((await ssh("echo approved", agent)).stderr);
    await yard.quick("approve_request", { id });
    const answers = [
      await ssh("echo other", agent),
      await ssh("echo approved", agent),
      await ssh("echo approved", agent),
    ];
    expect(answers.map(({ stdout }) => stdout)).toEqual(["", "approved\n", ""]);
  });

  test("pausing, revoking, expiry and removal end open sessions and their processes, and refuse new ones", async () => {
    const brief = { ...(await holder("brief", { expires: "6s" })), from: "127.0.0.12" };
    const expiring = await openSession(brief);

    const fleeting = { ...(await holder("fleeting")), from: "127.0.0.13" };
    const paused = await openSession(fleeting, "exec sleep 601");
    await yard.quick("pause_api_key", { name: "ssh-fleeting" });
    expect([(await paused.done).code, await tryAll(fleeting)]).toEqual([255, allRefused(DENIED)]);
    await eventually(() => yard.sh(env_name, "pgrep -xfc 'sleep 601'")).toBe("0");
    await yard.quick("resume_api_key", { name: "ssh-fleeting" });
    const revoked = await openSession(fleeting);
    await yard.quick("revoke_api_key", { name: "ssh-fleeting" });
    expect([(await revoked.done).code, await tryAll(fleeting)]).toEqual([255, allRefused(DENIED)]);
    expect(JSON.stringify(await yard.quick("list_ssh_keys"))).not.toContain(fleeting.key.fingerprint);

    const lost = { ...(await holder("lost")), from: "127.0.0.14" };
    const removed = await openSession(lost);
    expect((await yard.as(lost.token, "remove_ssh_key", { name: "mine" })).code).toBe("NotFoundError");
    await yard.as(lost.token, "remove_ssh_key", { name: lost.key.fingerprint });
    expect([(await removed.done).code, await tryAll(lost)]).toEqual([255, allRefused(DENIED)]);

    expect([(await expiring.done).code, await tryAll(brief)]).toEqual([255, allRefused(DENIED)]);
  });

  test("a person's key follows their rights, is audited under their name, and ends when they are removed", async () => {
    const email = "ssh@example.com";
    const login = { key: keyPair(), from: "127.0.0.16" };
    const { browser } = await signedInPerson(yard, email, { environments: "Gateway/*" });
    await browser.call("add_ssh_key", { public_key: login.key.public_key });
    const limited = await openSession(login);
    await yard.quick("update_person", { email, read_only: true });
    expect([(await limited.done).code, await tryAll(login)]).toEqual([255, allRefused("read-only")]);
    await yard.quick("update_person", { email, read_only: false });
    // The SSH key is the person's, and does not end with the session in which they added it.
    await browser.send("DELETE", "/api/session");
    expect(await tryAll(login)).toEqual(ALL_OK);
    expect((await audit({ person: email }))[0]).toMatchObject({ key: email, door: "ssh", outcome: "ok" });

    const removed = await openSession(login);
    await yard.quick("remove_person", { email });
    expect([(await removed.done).code, await tryAll(login)]).toEqual([255, allRefused(DENIED)]);
    expect(JSON.stringify(await yard.quick("list_ssh_keys"))).not.toContain(login.key.fingerprint);
  });

  test("another team's key reaches only that team, even if it is also this team's key", async () => {
    await yard.quick("create_team", { name: "ssh-other" });
    const key = keyPair();
    for (const { public_key } of [key, mine]) {
      const team = { "X-Branchyard-Team": "ssh-other" };
      const { result } = await yard.as(yard.home.ownerToken(), "add_ssh_key", { public_key }, team);
      expect(result.command).toBe(`ssh -p ${port} <environment>--ssh-other@127.0.0.1`);
    }
    expect(await tryAll({ key, from: "127.0.0.15" })).toEqual(allRefused(DENIED));
    expect(await tryAll({ key, user: `${slug}--ssh-other` })).toEqual(allRefused("There is no environment"));
    expect((await ssh("true", { user: `${slug}--ssh-other` })).stderr).toContain("There is no environment");
    expect((await ssh("echo ok")).stdout).toBe("ok\n");
  });
});

describe("signing in", () => {
  /** ssh2's client, which can send what OpenSSH's would not. */
  const signsIn = (config: object) =>
    new Promise<boolean>((resolve) => {
      const client = new ssh2.Client();
      client.on("ready", () => resolve(Boolean(client.end()))).on("error", () => resolve(false));
      client.connect({ host: "127.0.0.1", port, localAddress: "127.0.0.21", username: slug, ...config });
    });

  test("takes no password, no other key's signature, and no signature of an earlier connection", async () => {
    const [own, other] = [mine, keyPair()].map(({ file }) => ssh2.utils.parseKey(readFileSync(file)));
    const signedBy = (sign: (data: Buffer) => Buffer) => {
      const agent = Object.assign(new ssh2.BaseAgent(), {
        getIdentities: (reply) => reply(null, [own]),
        sign: (_key, data, _options, reply) => reply(null, sign(data)),
      });
      return signsIn({ agent });
    };
    let recorded: Buffer;
    const record = (data: Buffer) => {
      recorded = own.sign(data);
      return recorded;
    };
    expect(await signedBy(record)).toBe(true);
    expect([await signedBy(() => recorded), await signedBy((data) => other.sign(data))]).toEqual([false, false]);
    expect(await signsIn({ password: yard.home.ownerToken(), tryKeyboard: true })).toBe(false);
  });

  test("takes RSA and ECDSA keys, but no signature with SHA-1", async () => {
    const [rsa, ecdsa] = [keyPair("-t", "rsa", "-b", "2048"), keyPair("-t", "ecdsa")];
    for (const key of [rsa, ecdsa]) {
      await yard.quick("add_ssh_key", { public_key: key.public_key });
      expect((await ssh("echo ok", { key })).stdout).toBe("ok\n");
    }
    const flags = ["-oPubkeyAcceptedAlgorithms=ssh-rsa"];
    expect((await ssh("true", { key: rsa, from: "127.0.0.22", flags })).stderr).toContain(DENIED);
  });

  test("is slowed after ten failures, which are audited, and a right key still passes", async () => {
    const wrong = { key: keyPair(), from: "127.0.0.23" };
    const second = { from: wrong.from, flags: ["-i", wrong.key.file] };
    expect((await ssh("echo ok", second)).stdout).toBe("ok\n");
    const first = await Promise.all(Array.from({ length: 10 }, () => ssh("true", wrong)));
    expect(first.map(({ stderr }) => stderr.trim())).toEqual(Array(10).fill(`${host}: ${DENIED}.`));
    await eventually(async () => {
      await ssh("true", wrong);
      return ssh("echo ok", second);
    }).toMatchObject({ code: 255, stderr: expect.stringContaining("Too many sign-ins") });
    expect((await ssh("echo ok", { from: wrong.from })).stdout).toBe("ok\n");
    expect((await audit({ text: wrong.key.fingerprint }))[0]).toMatchObject({
      tool: "sign_in",
      door: "ssh",
      address: wrong.from,
      outcome: "AuthenticationError",
    });
  });

  test("lets one address keep only so many connections waiting", async () => {
    const from = "127.0.0.24";
    const waiting = Array.from({ length: 50 }, () => connect({ host: "127.0.0.1", port, localAddress: from }));
    await Promise.all(waiting.map((socket) => once(socket, "data")));
    expect([(await ssh("true", { from })).code, (await ssh("true")).code]).toEqual([255, 0]);
    for (const socket of waiting) socket.destroy();
    await eventually(async () => (await ssh("true", { from })).code).toBe(0);
  });
});

test("a private key that is pasted by mistake is refused, and stored nowhere", async () => {
  const secret = readFileSync(keyPair().file, "utf8");
  const line = secret.split("\n")[3];
  const answers = [(await yard.run(["call", "add_ssh_key", secret])).stderr];
  for (const args of [{ public_key: secret }, { public_key: line }, { public_key: mine.public_key, name: secret }]) {
    const answer = await yard.as(yard.home.ownerToken(), "add_ssh_key", args, { Prefer: "respond-async" });
    expect(answer.code).toBe("UsageError");
    answers.push(answer.error);
  }
  expect(answers[0]).toContain("this is a private key");
  const stored = String(yard.inContainer(yard.postgresContainer.id, `pg_dump -U postgres by_${yard.id}_control`));
  expect(stored).toContain(mine.public_key.trim());
  expect([stored, yard.serviceLog, ...answers].filter((text) => text.includes(line))).toEqual([]);
});
