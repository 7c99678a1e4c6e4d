import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { type Identity, ownerOf } from "../../../server/core/access/caller.ts";
import { Revocations } from "../../../server/core/access/revocations.ts";
import { forwardTargetOf } from "../../../server/core/access/ssh/forwards.ts";
import { loadHostKey } from "../../../server/core/access/ssh/host-key.ts";
import { readKeyText } from "../../../server/core/access/ssh/key-text.ts";
import { requireSoundKey } from "../../../server/core/access/ssh/public-keys.ts";
import { SignInLimits } from "../../../server/core/access/ssh/sign-in-limits.ts";
import { SshKeys } from "../../../server/core/access/ssh/ssh-keys.ts";
import { readUserName } from "../../../server/core/access/ssh/user-names.ts";
import { Home } from "../../../server/drivers/home/home.ts";
import { memoryCollection } from "../../support/memory-collection.ts";
import { scratchFolder } from "../../support/repo.ts";
import { keyPair } from "../../support/ssh-client.ts";

const key = keyPair();
const line = key.public_key.trim();
const keygen = (...args: string[]) => String(execFileSync("ssh-keygen", args, { stdio: "pipe" }));
const check = async (pasted: string) => {
  const read = readKeyText(pasted);
  return "problem" in read ? read.problem : requireSoundKey(read.data).catch(String);
};

describe("a pasted key", () => {
  test.each([
    ["a BOM and CRLF", `\uFEFF${line}\r\n`],
    ["comments and tabs", `# my laptop\n\n  ${line.replaceAll(" ", "\t")}  \n`],
    ["no comment", line.replace(" me@laptop", "")],
    ["options", `command="echo \\"a b\\" ssh-rsa AAAAB3",no-pty ${line}`],
    ["the form of RFC 4716", keygen("-e", "-f", key.file).replaceAll("\n", "\r\n")],
    ["a continued header", keygen("-e", "-f", key.file).replace("Comment: ", "Comment: \\\n")],
  ])("is read with %s", async (_name, pasted) => {
    expect(await check(pasted)).toEqual({ type: "ssh-ed25519", fingerprint: key.fingerprint });
  });

  const signed = keyPair();
  keygen("-s", key.file, "-I", "me", `${signed.file}.pub`);
  const securityKey = Buffer.from("\0\0\0\x1ask-ssh-ed25519@openssh.com").toString("base64");
  test.each([
    ["a private key", readFileSync(key.file, "utf8")],
    ["a private key", readFileSync(keyPair("-t", "ecdsa", "-m", "PEM").file, "utf8")],
    ["a private key", `${line} ${readFileSync(key.file, "utf8").split("\n").slice(1).join("")}`],
    ["several keys", key.public_key + signed.public_key],
    ["not its name", "~/.ssh/id_ed25519.pub"],
    ["the one line", `${line}\nsomething else`],
    ["the one line", 'a"'.repeat(9000)],
    ["cut off", line.slice(0, 60)],
    ["at least 2048 bits", keyPair("-t", "rsa", "-b", "1024").public_key],
    ["a certificate", readFileSync(`${signed.file}-cert.pub`, "utf8")],
    ["FIDO", `sk-ssh-ed25519@openssh.com ${securityKey}`],
  ])("is refused as %s", async (reason, pasted) => {
    expect(await check(pasted)).toContain(reason);
  });
});

test("an SSH key belongs to its holder, has their present rights, and goes with their person", async () => {
  const person = (id: string, more: object = {}): Identity => ({
    ...ownerOf("a"),
    role: "person",
    id,
    name: id,
    ...more,
  });
  const [ann, bob, admin] = [person("ann"), person("bob"), person("admin", { role: "admin" })];
  const agent = person("agent", { role: "agent", person: { id: "ann", name: "ann" } });
  const active = new Map([ann, bob, agent].map((each) => [each.id, each]));
  const revocations = new Revocations();
  const keys = new SshKeys({
    records: memoryCollection(),
    revocations,
    identities: { referenceTo: ({ id, team }) => ({ key: id, team }), byReference: ({ key }) => active.get(key) },
  });
  const add = (holder: Identity, { public_key } = keyPair(), name?: string) =>
    keys.add(holder, readKeyText(public_key), name);
  const names = async (viewer: Identity) => (await keys.list(viewer)).map(({ name }) => name);

  expect(await add(ann, key)).toEqual(await add(ann, key));
  await expect(add(bob, key)).rejects.toThrow('ann has added this key as "me@laptop"');
  await expect(add(bob, keyPair(), "me@laptop")).rejects.toThrow("Choose another name");
  await add(agent);
  await add(bob, keyPair(), "desk");
  expect(await Promise.all([ann, agent, bob, admin].map(names))).toEqual([
    ["me@laptop", "me@laptop-2"],
    ["me@laptop-2"],
    ["desk"],
    ["me@laptop", "me@laptop-2", "desk"],
  ]);
  await expect(keys.remove(agent, key.fingerprint)).rejects.toThrow("You have no SSH key");

  active.set("ann", { ...ann, role: "agent" });
  const caller = await keys.callerFor(key.fingerprint, "127.0.0.1");
  expect(caller).toMatchObject({ id: "ann", role: "agent", channel: "ssh" });
  const end = vi.fn();
  revocations.watchCaller(caller, end);
  await keys.removeHeldBy("ann");
  expect([await names(admin), end.mock.calls.length]).toEqual([["desk"], 1]);
  await keys.remove(admin, "desk");

  // A holder whose access has ended does not keep others from using the key.
  await add(bob, key);
  active.delete("bob");
  expect(await keys.callerFor(key.fingerprint, "127.0.0.1")).toBeUndefined();
  expect((await add(ann, key)).holder).toBe("ann");
});

test("only the user name chooses the team", () => {
  const read = (user: string) => readUserName(user, (team) => ["default", "acme"].includes(team));
  expect(["Fix/A--b", "a--b--acme", "a--acme--default", "a\0"].map(read)).toEqual([
    { team: "default", environment: "Fix/A--b" },
    { team: "acme", environment: "a--b" },
    { team: "default", environment: "a--acme" },
    undefined,
  ]);
});

test("a forward may name the addresses that tools show, and needs the debugger to be on", () => {
  const target = (debug: boolean, host: string, port: number) => {
    const instance = { clientLogin: { host: "db.example", port: 6432 } };
    return forwardTargetOf({ name: "one", record: { debugPort: 20001, release: { debug } }, instance }, host, port);
  };
  expect([target(true, "db.example", 6432), target(true, "::1", 20001)]).toEqual(["database", "debugger"]);
  expect(() => target(true, "db.example", 5678)).toThrow("Only the environment's database");
  expect(() => target(true, "localhost", 20002)).toThrow("Only the environment's database");
  expect(() => target(false, "localhost", 5678)).toThrow("is off");
});

test("a connection that does not sign in is timed out, and a slowed address recovers", () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const [limits, endIdle, endSignedIn] = [new SignInLimits(), vi.fn(), vi.fn()];
  limits.admit("a", endIdle);
  limits.admit("a", endSignedIn)();
  const counted = Array.from({ length: 11 }, () => limits.countFailure("a"));
  expect([counted.indexOf(false), limits.isSlowed("a"), limits.isSlowed("b")]).toEqual([10, true, false]);
  vi.advanceTimersByTime(60_000);
  expect([endIdle.mock.calls.length, endSignedIn.mock.calls.length, limits.isSlowed("a")]).toEqual([1, 0, false]);
});

test("the host key is made once, OpenSSH reads it, and a damaged one is never replaced", async () => {
  const home = new Home(scratchFolder());
  const { fingerprint } = await loadHostKey(home);
  expect((await loadHostKey(home)).fingerprint).toBe(fingerprint);
  expect(keygen("-lf", home.path("ssh_host_key"))).toContain(fingerprint);
  writeFileSync(home.path("ssh_host_key"), line);
  await expect(loadHostKey(home)).rejects.toThrow("Restore it from a copy");
});
