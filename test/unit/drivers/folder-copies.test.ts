import { spawn } from "node:child_process";
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { FolderCopies } from "../../../server/drivers/copies/folder-copies.ts";
import { StoreAgent } from "../../../server/drivers/copies/store-agent.ts";
import { type Changes, Repo, scratchFolder } from "../../support/repo.ts";

/** The real agent, on a folder of this machine. */
async function copyOf(files: Changes, mount = {}) {
  const [root, store] = [scratchFolder(), scratchFolder()];
  const agent = new StoreAgent(async ([program, ...args]) => {
    const { stdin, stdout } = spawn(program, [...args.slice(0, -1), store], { stdio: ["pipe", "pipe", "inherit"] });
    return {
      frames: stdout.map((payload) => ({ isError: false, payload })),
      write: (data) => new Promise((resolve) => stdin.write(data, () => resolve())),
      endInput: () => stdin.end(),
      close: () => stdin.end(),
    };
  });
  onTestFinished(() => agent.close());
  const copies = new FolderCopies(root, { of: () => agent, all: async () => [agent] });
  const source = join(root, "work", "checkout");
  const [here, there] = [new Repo(source), new Repo(join(store, copies.pathOf(source)))];
  const create = () => copies.create([{ kind: "folder", source, target: "/code", ...mount }], undefined);
  here.write(files);
  await create();
  // The clock of a file system moves in steps.
  await sleep(20);
  const [send, fetch] = [() => copies.send(source, undefined), () => copies.fetch(source, undefined)];
  return { here, there, store, copies, create, send, fetch };
}

test("where both sides changed a file, the container's version wins", async () => {
  const { here, there, send, fetch } = await copyOf({ both: "one", removed: "one", other: "one" });
  there.write({ both: "theirs", removed: "theirs" });
  here.write({ both: "ours", removed: null, other: "two" });
  await send();
  await fetch();
  for (const side of [here, there])
    expect(["both", "removed", "other"].map((name) => side.read(name))).toEqual(["theirs", "theirs", "two"]);
});

test("a link in a copy leads the agent nowhere", async () => {
  const { here, there, send, fetch } = await copyOf({ "module/a.py": "one" });
  const other = new Repo(scratchFolder());
  other.write({ "a.py": "another environment's", secret: "secret" });
  rmSync(join(there.path, "module"), { recursive: true });
  symlinkSync(other.path, join(there.path, "module"));
  here.write({ "module/a.py": "two", "module/new.py": "new" });
  await send();
  await fetch();
  expect([readdirSync(other.path), other.read("a.py")]).toEqual([["a.py", "secret"], "another environment's"]);
});

test("a file that a loss of power cut short is sent again, and is no edit", async () => {
  const { here, there, create, fetch } = await copyOf({ "a.py": "whole" });
  // Such a file has the time that was noted, and another size.
  there.write({ "a.py": "" });
  await fetch();
  const file = join(there.path, "../stamps.json");
  const stamps = JSON.parse(readFileSync(file, "utf8"));
  here.write({ "a.py": "whole" });
  const { ctimeMs, size, ino } = lstatSync(join(here.path, "a.py"));
  writeFileSync(file, JSON.stringify({ "a.py": [`${ctimeMs} ${size} ${ino}`, stamps["a.py"][1].replace(/0$/, "5")] }));
  await fetch();
  await create();
  expect([here.read("a.py"), there.read("a.py")]).toEqual(["whole", "whole"]);
});

test("a read-only copy becomes exact again, as after a node died in the middle of a send", async () => {
  const { here, there, send } = await copyOf({ "odoo.conf": "one" }, { readOnly: true });
  there.write({ "odoo.conf": "two", serving: "" });
  here.write({ "odoo.conf": "three" });
  await send();
  expect([there.read("odoo.conf"), readdirSync(there.path)]).toEqual(["three", ["odoo.conf"]]);
});

test("a store that lost a copy takes nothing from the service's folder", async () => {
  const { here, there, store, create, send, fetch } = await copyOf({ "a.py": "one" });
  rmSync(join(store, "folders"), { recursive: true });
  mkdirSync(there.path, { recursive: true });
  await fetch();
  await send();
  await create();
  expect([here.read("a.py"), there.read("a.py")]).toEqual(["one", "one"]);
});

test("a final folder is sent once, and its copy goes when it does", async () => {
  const { here, there, copies, create } = await copyOf({ "a.py": "one" }, { isFinal: true });
  here.write({ "a.py": "two" });
  await create();
  await copies.removeUnused();
  expect(there.read("a.py")).toBe("one");
  rmSync(here.path, { recursive: true });
  await copies.removeUnused();
  expect(existsSync(there.path)).toBe(false);
});
