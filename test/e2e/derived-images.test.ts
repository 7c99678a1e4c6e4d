import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { dockerRuntime } from "../../server/drivers/docker/docker-runtime.ts";
import type { Layer } from "../../server/drivers/runtime/images.ts";
import { randomId } from "../../server/support/ids.ts";
import { folderOf } from "../support/backups.ts";
import { yard } from "../support/shared.ts";

const address = yard.home.installation()?.engine ?? "";
const id = randomId();
const { images, containers } = dockerRuntime([address], id);
const { docker } = yard;
const base = `branchyard-${id}-base:1`;

const derive = (name: string, script: string, more: Partial<Layer> = {}) =>
  images.derive(name, { base, files: [], command: ["sh", "-ec", script], env: {}, log: () => undefined, ...more });
const configOf = async (name: string) => (await docker.getImage(name).inspect()).Config;

// Like the official Odoo images, the base has a user, an entrypoint, a command and a volume.
beforeAll(async () => {
  const plain = (await yard.postgresContainer.inspect()).Image;
  const container = await docker.createContainer({
    Image: plain,
    User: "nobody",
    Entrypoint: ["false"],
    Cmd: ["odoo"],
    WorkingDir: "/tmp",
    Volumes: { "/data": {} },
    HostConfig: { NetworkMode: "none" },
  });
  await container.commit({ repo: base });
  await container.remove({ v: true });
});

afterAll(async () => {
  await images.removeOwned();
  await images.remove(base);
});

test("a derived image has the files, the command's work and the base's settings, and no proxy", async () => {
  const proxies = { default: { httpProxy: "http://me:secret@127.0.0.1:1" } };
  vi.stubEnv("DOCKER_CONFIG", folderOf({ "config.json": JSON.stringify({ proxies }) }));
  vi.stubEnv("HTTPS_PROXY", "http://127.0.0.1:2");
  onTestFinished(() => void vi.unstubAllEnvs());
  const name = `branchyard-${id}-dependencies:good`;
  const result = await derive(name, 'id -u; echo "$http_proxy $https_proxy $KEPT"; cp /opt/a/b/note /made', {
    files: [{ path: "opt/a/b/note", content: "hello\n" }],
    env: { KEPT: "yes" },
  });
  expect(result).toEqual({ exitCode: 0, output: "0\nhttp://***@127.0.0.1:1 http://127.0.0.1:2 yes\n" });

  expect(await configOf(name)).toMatchObject({
    User: "nobody",
    Entrypoint: ["false"],
    Cmd: ["odoo"],
    WorkingDir: "/tmp",
  });
  const stored = [await docker.getImage(name).inspect(), await docker.getImage(name).history()];
  expect(JSON.stringify(stored)).not.toMatch(/_proxy|secret/i);
  const command = ["sh", "-c", "cat /opt/a/b/note /made; echo $KEPT"];
  expect((await containers.runOnce({ image: name, command })).output).toBe("hello\nhello\nyes\n");

  expect(await containers.list()).toEqual([]);
  expect(await images.unused()).toEqual([{ reference: name, bytes: expect.any(Number) }]);
  await images.remove(name);
});

test("a shared image takes its own entrypoint, and outlives the installation", async () => {
  const name = `branchyard-${id}-shared:1`;
  onTestFinished(() => images.remove(name));
  await derive(name, "true", { shared: true, entrypoint: ["true"], stopSignal: "SIGINT" });
  await images.removeOwned();
  expect(await configOf(name)).toMatchObject({ Entrypoint: ["true"], StopSignal: "SIGINT" });
});

test("a command that fails leaves no image, container or volume", async () => {
  const result = await derive(`branchyard-${id}-dependencies:bad`, "grep ' /data ' /proc/self/mountinfo; exit 3");
  expect(result.exitCode).toBe(3);
  const volume = /[0-9a-f]{64}/.exec(result.output)?.[0] ?? "";
  expect(volume).not.toBe("");
  await expect(docker.getVolume(volume).inspect()).rejects.toThrow(/no such volume/i);
  expect([...(await containers.list()), ...(await images.unused())]).toEqual([]);
});

test("the next service removes the build of one that was killed, and leaves its own", async () => {
  const script = `const { dockerRuntime } = await import("./server/drivers/docker/docker-runtime.ts");
    const layer = { base: "${base}", files: [], command: ["sh", "-c", "echo on; sleep 600"], env: {}, log: console.log };
    await dockerRuntime(["${address}"], "${id}").images.derive("branchyard-${id}-dependencies:killed", layer);`;
  const service = spawn(process.execPath, ["--import", "tsx", "--input-type=module", "--eval", script]);
  await once(service.stdout, "data");
  service.kill("SIGKILL");
  const [abandoned] = await containers.list();

  let started = (): void => undefined;
  const own = derive(`branchyard-${id}-dependencies:own`, "echo on; until [ -e /go ]; do sleep 0.1; done; exit 4", {
    log: () => started(),
  });
  await new Promise<void>((resolve) => {
    started = resolve;
  });
  await containers.removeAbandonedHelpers();
  const left = (await containers.list()).map(({ name }) => name);
  expect(left).toEqual([expect.not.stringContaining(abandoned.name)]);
  await containers.exec(left[0], ["touch", "/go"], { user: "0" });
  expect((await own).exitCode).toBe(4);
});
