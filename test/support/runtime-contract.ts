import { randomBytes } from "node:crypto";
import {
  chmodSync,
  existsSync,
  lstatSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { fileEntry, linkEntry } from "../../server/core/exports/contents.ts";
import { HelperImage } from "../../server/core/host/images/helper-image.ts";
import { ImageProvider } from "../../server/core/host/images/image-provider.ts";
import { Job } from "../../server/core/jobs/job.ts";
import { packTar } from "../../server/drivers/archives/tar.ts";
import { Filestores } from "../../server/drivers/filestore/filestores.ts";
import { sendToOdoo } from "../../server/drivers/odoo/http.ts";
import type { ContainerEvent, ContainerSpec } from "../../server/drivers/runtime/containers.ts";
import { readLog } from "../../server/drivers/runtime/read-log.ts";
import type { Runtime, RuntimeOptions } from "../../server/drivers/runtime/runtime.ts";
import type { Filestore } from "../../server/drivers/runtime/storage.ts";
import { digest, randomId } from "../../server/support/ids.ts";
import { findFreePort, LOOPBACK, listen, originOf } from "../../server/support/ports.ts";
import { eventually } from "./patience.ts";
import { Repo, scratchFolder } from "./repo.ts";

interface Subject {
  open(installation: string, options: RuntimeOptions): Runtime | Promise<Runtime>;
  /** Has Odoo's user and Python. */
  image: string;
  /** The helper image is built on this one. */
  helperBase: string;
  /** Returns a folder to work in. */
  makeRoot?(): string;
}

const explain = (stderr: string) => new Error(`Failed: ${stderr}`);
const SERVE =
  'echo "started as $(id -un)"; cd "$(mktemp -d)"; echo "$GREETING" >index.html; exec python3 -m http.server "$0"';
/** Kubernetes would rewrite these. */
const DOLLARS = "$$ $(GREETING) 'é\"";

/** What the core relies on in every runtime. The tests share one container, and run in order. */
export function runtimeContract({ open, image, helperBase, makeRoot = scratchFolder }: Subject) {
  const installation = randomId();
  const prefix = `branchyard-${installation}`;
  const network = `${prefix}-default`;
  // As long as an environment's can be.
  const name = `${prefix}-${"a-long-branch-".repeat(2)}xy-0a1b2c3d`;
  const events: ContainerEvent[] = [];
  let root: string;
  let folder: string;
  let runtime: Runtime;
  let filestores: Filestores;
  let filestore: Filestore;
  let main: ContainerSpec;
  let port: number;

  const sh = async (script: string, options = {}, container = name) =>
    (await runtime.containers.exec(container, ["sh", "-ec", script], options)).output.trim();
  const asRoot = (script: string) => sh(script, { user: "root" });
  const inspect = () => runtime.containers.inspect(name);
  const page = async (origin: string) => String((await sendToOdoo(origin, { timeoutMs: 5000 }))?.body).trim();
  const send = () => runtime.folders.send(folder, filestore.store);
  const fetch = () => runtime.folders.fetch(folder, filestore.store);
  const attach = (command: string[], size?: { cols: number; rows: number }) => {
    const seen = { output: "", errors: "" };
    let onExit = (_code: number) => {};
    const exited = new Promise<number>((resolve) => {
      onExit = resolve;
    });
    const onOutput = (data: string, isError?: boolean) => {
      seen[isError && !size ? "errors" : "output"] += data;
    };
    return {
      seen,
      exited,
      ...runtime.containers.attach(name, command, { size, encoding: "latin1", onOutput, onExit }),
    };
  };

  beforeAll(async () => {
    root = makeRoot();
    folder = join(root, "work", "checkout");
    const imageOf = async () => image;
    runtime = await open(installation, { prefix, root, shellImage: imageOf, pythonImage: imageOf });
    await runtime.connect();
    if (!(await runtime.images.idOf(image))) await runtime.images.pull(image, () => {});
    await runtime.containers.watch(
      (event) => events.push(event),
      () => {},
    );
    await runtime.networks.ensure(network);
    filestores = new Filestores(runtime.stores);

    const template = { id: randomId(), base: null, store: await runtime.stores.choose() };
    await filestores.create(template, "0:0");
    await runtime.stores.open(template.store).run('echo invoice >"instances/$1/files/invoice"', [template.id]);
    await filestores.convertToTemplate(template);
    const base = { templateId: template.id, mode: await runtime.stores.bestMode() };
    filestore = { id: "0a1b2c3d", base, store: await runtime.stores.choose() };
    await filestores.create(filestore, "odoo");

    new Repo(folder).write({ "module/models.py": "one", "site/start.pth": "# start" });
    port = await findFreePort([]);
    main = {
      name,
      image,
      user: "odoo",
      command: ["sh", "-c", SERVE, "8069"],
      env: { GREETING: DOLLARS },
      labels: { "branchyard.env_name": "feature/é x" },
      mounts: [
        { kind: "folder", source: folder, target: "/code" },
        { kind: "folder", source: folder, file: "site/start.pth", target: "/etc/start.pth", readOnly: true },
        { kind: "filestore", source: filestore, part: "files", target: "/files" },
      ],
      store: filestore.store,
      ports: [8069],
      forwards: { 8069: port },
      network,
    };
    await runtime.groups.ensureRunning(main);
  });

  afterAll(async () => {
    const { containers, volumes, networks, images } = runtime;
    await Promise.all((await containers.list()).map((each) => containers.remove(each.name)));
    for (const each of await volumes.list()) await volumes.remove(each);
    for (const each of await networks.list()) await networks.remove(each);
    await images.removeOwned();
    const left = await Promise.all([containers.list(), volumes.list(), networks.list(), images.unused()]);
    runtime.close();
    expect(left).toEqual([[], [], [], []]);
  });

  test("a container is listed with its labels, and answers at its address and its fixed port", async () => {
    const { addresses, startedAt, ...details } = await inspect();
    expect(details).toMatchObject({ name, state: "running", labels: main.labels, outOfMemory: false });
    expect(await runtime.containers.list()).toContainEqual(expect.objectContaining({ name, state: "running" }));
    await eventually(() => page(originOf(addresses[8069]))).toBe(DOLLARS);
    expect(await page(`http://${LOOPBACK}:${port}`)).toBe(DOLLARS);
    await runtime.groups.ensureRunning({ ...main, labels: {} });
    expect((await inspect()).startedAt).toBe(startedAt);
    expect(await runtime.containers.inspect(`${prefix}-missing`)).toBeUndefined();
    expect((await runtime.containers.stats(name)).memoryBytes).toBeGreaterThan(1e6);
    expect((await runtime.containers.stats(name)).cpuNanoseconds).toBeGreaterThan(1e6);
  });

  test("a command gets its user, folder, variables and input, and gives its output and exit code", async () => {
    const exec = runtime.containers.exec.bind(runtime.containers, name);
    expect([await sh("id -un; echo $HOME"), await asRoot("id -u"), await sh("id -un", { user: "nobody" })]).toEqual([
      "odoo\n/var/lib/odoo",
      "0",
      "nobody",
    ]);
    expect(await sh('echo "$PWD $A" >/dev/stdout', { workdir: "/code", env: { A: DOLLARS } })).toBe(`/code ${DOLLARS}`);
    const stdin = randomBytes(3_000_000);
    expect(await sh("sha256sum", { stdin })).toContain(digest(stdin));
    const lines: string[] = [];
    const failed = await exec(["sh", "-c", "echo wrong >&2; exit 3"], { log: (line) => lines.push(line) });
    expect([failed, lines]).toEqual([{ exitCode: 3, output: "wrong\n", truncated: false }, ["wrong"]]);
    expect(await exec(["sh", "-c", "kill -9 $$"])).toMatchObject({ exitCode: 137, output: "" });
    expect(await exec(["sh", "-c", "yes | head -c 11000000; echo end"])).toMatchObject({
      exitCode: 0,
      truncated: true,
    });
    expect((await exec(["no-such-program"])).exitCode).toBeGreaterThan(125);
  });

  test("an attached command passes every byte, and a terminal has its size and takes Ctrl-C", async () => {
    const piped = attach(["sh", "-c", "cat; echo done >&2; exit 4"]);
    // A program that waits for an answer must get the last byte of its question.
    await piped.write("a\0\xff");
    await eventually(() => piped.seen.output).toBe("a\0\xff");
    piped.endInput();
    expect([await piped.exited, piped.seen.errors]).toEqual([4, "done\n"]);

    const terminal = attach(["sh", "-c", "trap 'exit 5' INT; while :; do stty size; sleep 0.2; done"], {
      cols: 91,
      rows: 17,
    });
    await eventually(() => terminal.seen.output).toContain("17 91");
    terminal.resize({ cols: 60, rows: 20 });
    await eventually(() => terminal.seen.output).toContain("20 60");
    await terminal.write("\x03");
    expect(await terminal.exited).toBe(5);
  });

  test("a stream arrives whole when its reader is slow, and a failure on either side is an error", async () => {
    const content = randomBytes(25_000_000);
    const chunks: Buffer[] = [];
    const input = Readable.from([content]);
    let size = 0;
    for await (const chunk of runtime.containers.pipe(
      { image, user: "nobody", command: ["cat"] },
      { input, explain },
    )) {
      // It stalls near the end, when the command has written all.
      if (size < 24_900_000 && size + chunk.length >= 24_900_000) await sleep(3000);
      size += chunk.length;
      chunks.push(chunk);
    }
    expect(digest(Buffer.concat(chunks))).toBe(digest(content));

    const store = runtime.stores.open(filestore.store);
    async function* damaged() {
      yield Buffer.from("start");
      throw new Error("The archive is damaged");
    }
    await Promise.all([
      expect(buffer(store.pipe("echo half; echo cause >&2; exit 1", []))).rejects.toThrow("cause"),
      expect(buffer(store.pipe("cat", [], { input: damaged() }))).rejects.toThrow("damaged"),
    ]);
  });

  test("a one-off container runs by itself, or in another's network", async () => {
    const [once, joined] = await Promise.all([
      runtime.containers.runOnce({
        image,
        env: { A: DOLLARS },
        command: ["sh", "-c", 'echo "$A" "$0"; exit 2', DOLLARS],
      }),
      text(
        runtime.containers.pipe(
          {
            image,
            user: "odoo",
            joins: name,
            command: ["python3", "-c", "import urllib.request as r; print(r.urlopen('http://127.0.0.1:8069').status)"],
          },
          { explain },
        ),
      ),
    ]);
    expect([once, joined]).toEqual([{ exitCode: 2, output: `${DOLLARS} ${DOLLARS}\n`, truncated: false }, "200\n"]);
    expect((await runtime.containers.list()).filter((each) => each.name.includes("-once-"))).toEqual([]);
  });

  test("a container sees what is sent to its folder", async () => {
    expect(await sh("cat /code/module/models.py /etc/start.pth")).toBe("one# start");
    const large = randomBytes(9_000_000);
    new Repo(folder).write({ "module/models.py": "two", "module/run.sh": "", "é x/large": large, empty: "" });
    writeFileSync(Buffer.from(`${folder}/caf\xe9`, "latin1"), "Latin-1");
    chmodSync(join(folder, "module/run.sh"), 0o755);
    utimesSync(join(folder, "module/models.py"), 1e9, 1e9);
    symlinkSync("module/models.py", join(folder, "link"));
    await send();
    const script =
      "cd /code; cat link caf? empty; test -x module/run.sh; stat -c ' %Y' module/models.py; cat *x/large | sha256sum";
    expect(await sh(script)).toBe(`twoLatin-1 1000000000\n${digest(large)}  -`);

    for (const path of ["é x", "link", "empty"]) rmSync(join(folder, path), { recursive: true });
    new Repo(folder).write({ "link/inner": "folder now", "é x": "file now" });
    await send();
    expect(await sh("cd /code; cat link/inner *x; ls empty 2>/dev/null || true")).toBe("folder nowfile now");
  });

  test("edits made in a container are fetched, are not overwritten unseen, and lead nowhere else", async () => {
    const outside = scratchFolder();
    await asRoot(`cd /code; echo edited >module/models.py; mkdir -p new/deep; head -c 5000000 /dev/zero >new/deep/large
      rm module/run.sh; rm -r link; ln -s ${outside} link`);
    await send();
    await fetch();
    expect(readFileSync(join(folder, "module/models.py"), "utf8")).toBe("edited\n");
    expect(statSync(join(folder, "new/deep/large")).size).toBe(5_000_000);
    expect([existsSync(join(folder, "module/run.sh")), readlinkSync(join(folder, "link"))]).toEqual([false, outside]);

    await asRoot("cd /code; rm link; mkdir link; echo inside >link/file");
    await fetch();
    expect([lstatSync(join(folder, "link")).isDirectory(), existsSync(join(outside, "file"))]).toEqual([true, false]);
    writeFileSync(join(folder, "module/models.py"), "three");
    await send();
    expect(await sh("cat /code/module/models.py /code/link/file")).toBe("threeinside");
  });

  test("a filestore starts as its template, and is restored while its container is stopped", async () => {
    expect(await sh("cd /files; cat invoice; echo kept >kept")).toBe("invoice");
    await filestores.snapshot(filestore, "before");
    await sh("cd /files; rm -f invoice; echo later >later");
    expect((await filestores.list(filestore)).sort()).toEqual(["", "kept", "later"]);

    const { startedAt } = await inspect();
    const sleeping = runtime.containers.exec(name, ["sleep", "600"]).catch(() => ({ exitCode: -1 }));
    await sh("setsid -f sleep 601 >/dev/null 2>&1");
    await runtime.containers.stop(name, 0);
    expect((await sleeping).exitCode).not.toBe(0);
    expect(await inspect()).toMatchObject({ state: "stopped" });
    await expect(sh("true")).rejects.toMatchObject({ code: "NotRunningError" });
    expect(await runtime.containers.stats(name)).toBeUndefined();

    await filestores.restore(filestore, "before");
    await runtime.groups.ensureRunning(main);
    expect((await inspect()).startedAt).not.toBe(startedAt);
    expect(await sh("ls /files; grep -ls 60[1] /proc/[0-9]*/cmdline || true")).toBe("invoice\nkept");
  });

  test("a crash is reported, the container comes back, and its log has every run", async () => {
    await eventually(() => page(`http://${LOOPBACK}:${port}`)).toBe(DOLLARS);
    const since = new Date();
    events.length = 0;
    await sh(
      "setsid -f sh -c 'sleep 0.5; kill -9 $(grep -ls http[.]server /proc/[0-9]*/cmdline | cut -d/ -f3 | grep -vx 1)' >/dev/null 2>&1",
    );
    await eventually(() => events.filter((event) => event.name === name)).toMatchObject([
      { action: "die", exitCode: 137, labels: main.labels },
      { action: "start" },
    ]);
    await eventually(() => page(`http://${LOOPBACK}:${port}`)).toBe(DOLLARS);
    const starts = async (options = {}) =>
      (await readLog(runtime.containers, name, options)).match(/started as odoo/g)?.length;
    expect([await starts(), await starts({ since }), await starts({ tail: 1 })]).toEqual([3, 1, undefined]);

    const [lines, following] = [[] as string[], new AbortController()];
    const followed = runtime.containers.logs(name, (line) => lines.push(line), { tail: 1, follow: following.signal });
    await eventually(() => lines).toHaveLength(1);
    await page(`http://${LOOPBACK}:${port}/?followed`);
    await eventually(() => lines.slice(1)).toEqual([expect.stringContaining("?followed")]);
    following.abort();
    await followed;
  });

  test("a derived image has what its command added and deleted, and a failure makes none", async () => {
    const derived = `${prefix}-dependencies:one`;
    const layer = (script: string) => ({
      base: image,
      files: [{ path: "opt/new/given", content: "given" }],
      command: ["sh", "-ec", script],
      env: { KEPT: "kept" },
      log: () => {},
    });
    const script = "echo changed >/etc/issue; rm /etc/issue.net; rm -r /etc/apt; mv /etc/skel /opt/moved; echo $KEPT";
    const results = await Promise.all([
      runtime.images.derive(derived, layer(script)),
      runtime.images.derive(`${derived}-failed`, layer("echo no; exit 7")),
    ]);
    expect(results).toEqual([
      { exitCode: 0, output: "kept\n" },
      { exitCode: 7, output: "no\n" },
    ]);
    expect(await runtime.images.idOf(`${derived}-failed`)).toBeUndefined();
    expect(await runtime.images.unused()).toMatchObject([{ reference: derived }]);

    main = { ...main, image: derived };
    await runtime.groups.ensureRunning(main);
    const check =
      "cat /opt/new/given /etc/issue; echo $KEPT; ls -d /opt/moved/.bashrc /etc/issue.net /etc/apt /etc/skel 2>&- || true";
    expect(await sh(check)).toBe("givenchanged\nkept\n/opt/moved/.bashrc");
    expect(await runtime.images.unused()).toEqual([]);
  });

  test("a shared layer has its archive's modes, links and times, and its own defaults", async () => {
    const exported = `${prefix}-exported:one`;
    onTestFinished(() => runtime.images.remove(exported));
    const entries = [fileEntry("/opt/run", "#!/bin/sh\necho ran\n", 0o755), linkEntry("/opt/link", "run")];
    const defaults = { command: ["true"], user: "odoo", ports: [], volumes: [], labels: { made: "here" } };
    const layer = { base: image, files: [], command: ["true"], env: {}, shared: true, log: () => {} };
    await runtime.images.derive(exported, { ...layer, archive: packTar(entries), defaults });
    expect(await runtime.images.inspect(exported)).toMatchObject({ labels: { made: "here" } });
    const command = ["sh", "-ec", "/opt/link; id -un; stat -c %Y /opt/run"];
    expect((await runtime.containers.runOnce({ image: exported, command })).output).toBe("ran\nodoo\n1000000000\n");
    expect(await runtime.images.unused()).toEqual([]);
  });

  test("a stopped group keeps its mounts, its log and its image, and a port that is taken is refused", async () => {
    await asRoot("echo unfetched >/code/late");
    await runtime.groups.stop(name, 0);
    expect((await inspect())?.state ?? "stopped").toBe("stopped");
    expect(await readLog(runtime.containers, name, { tail: 50 })).toContain("started as odoo");
    expect(await runtime.images.unused()).toEqual([]);
    await fetch();
    expect(readFileSync(join(folder, "late"), "utf8")).toBe("unfetched\n");

    const other = createServer();
    onTestFinished(() => void other.close());
    await listen(other, port, LOOPBACK);
    await expect(runtime.groups.ensureRunning(main)).rejects.toMatchObject({ code: "PortError" });
  });

  test("sidecars start first, share the main container's loopback under their names, and go with it", async () => {
    const helper = new HelperImage(runtime.images, new ImageProvider(runtime.images, "registry"), () => [helperBase]);
    const spec = {
      name: `${name}__service-api.carrier.test`,
      image,
      keepEntrypoint: true,
      command: ["sh", "-c", SERVE, "80"],
      env: { GREETING: "parcel" },
    };
    const states: unknown[] = [];
    const waitUntilReady = async () =>
      void states.push((await inspect())?.state ?? "stopped", await sh("echo $GREETING", {}, spec.name));
    const sidecars = [{ alias: "api.carrier.test", spec, waitUntilReady }];
    await runtime.containers.stop(name, 0);
    await runtime.groups.ensureRunning(main, {
      image: await helper.ensure(new Job()),
      key: "key",
      seal: null,
      sidecars,
    });
    expect(states).toEqual(["stopped", "parcel"]);
    const ask = `python3 -c "import urllib.request as r; print(r.urlopen('http://api.carrier.test').read().decode())"`;
    await eventually(() => sh(`${ask}; cat /files/kept`)).toBe("parcel\n\nkept");
    await eventually(() => page(`http://${LOOPBACK}:${port}`)).toBe(DOLLARS);

    await runtime.groups.remove(name);
    expect((await runtime.containers.list()).filter((each) => each.name.startsWith(name))).toEqual([]);
    expect(await readLog(runtime.containers, name, {})).toBe("");
    await filestores.remove(filestore);
    await runtime.folders.remove(join(root, "work"), filestore.store);
    expect(existsSync(folder)).toBe(false);
    expect(await runtime.stores.open(filestore.store).run("find . -name models.py -o -name kept")).toBe("");
  });
}
