import { readdirSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { dockerRuntime } from "../../server/drivers/docker/docker-runtime.ts";
import { Filestores } from "../../server/drivers/filestore/filestores.ts";
import { randomId } from "../../server/support/ids.ts";
import { yard as shared } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

const DOCKER_HOST = shared.home.installation()?.engine ?? "";

test.each(["auto", "hardlink"])("doctor runs real containers with filestore = %s, and leaves nothing", async (mode) => {
  const yard = new Yard(undefined, { DOCKER_HOST }).configure(`filestore = "${mode}"`);
  const { id } = yard.home.initialize();
  const before = readdirSync(yard.home.root);
  const { ok, checks } = JSON.parse(await yard.text("doctor", "--json"));
  expect(ok).toBe(true);
  expect(checks).toEqual(
    expect.arrayContaining([
      { name: "Mounts", ok, detail: expect.stringMatching(mode === "auto" ? /overlay|hardlink/ : mode) },
      { name: "Ports", ok, detail: expect.stringContaining("answers") },
      expect.objectContaining({ name: "PDF", ok }),
    ]),
  );
  const { containers, volumes, networks } = dockerRuntime([DOCKER_HOST], id);
  expect(await Promise.all([containers.list(), volumes.list(), networks.list()])).toEqual([[], [], []]);
  expect(readdirSync(yard.home.root)).toEqual(before);
});

test("a filestore needs no bind volume from Engine 26 on, and one that has them keeps them", async () => {
  const prefix = `branchyard-${randomId()}`;
  const image = (await shared.postgresContainer.inspect()).Image;
  const imageOf = async () => image;
  const runtime = dockerRuntime([DOCKER_HOST], prefix, {
    prefix,
    root: "/",
    shellImage: imageOf,
    pythonImage: imageOf,
  });
  const filestores = new Filestores(runtime.stores);
  const [source, layers] = [{ id: "a", base: null }, `${prefix}-layers`];
  onTestFinished(async () => {
    await runtime.containers.remove(layers);
    for (const name of await runtime.volumes.list()) await runtime.volumes.remove(name);
  });
  const inFiles = async (script: string): Promise<string> => {
    const mounts = [{ kind: "filestore", source, part: "files", target: "/files" } as const];
    return (await runtime.containers.runOnce({ image, mounts, command: ["sh", "-c", `cd /files; ${script}`] })).output;
  };

  await filestores.create(source, "0:0");
  expect(await inFiles("touch invoice; ls")).toBe("invoice\n");
  const hasSubpaths = Number.parseInt((await runtime.connect()).version, 10) >= 26;
  expect(await runtime.volumes.list()).toHaveLength(hasSubpaths ? 1 : 3);

  // As Branchyard 0.1.0 made it on any engine.
  const Name = `${prefix}-a-files`;
  const device = `${(await shared.docker.getVolume(layers).inspect()).Mountpoint}/instances/a/files`;
  const Labels = { "branchyard.installation": prefix };
  await shared.docker.createVolume({ Name, Labels, DriverOpts: { type: "none", device, o: "bind" } });
  expect(await inFiles("ls")).toBe("invoice\n");
  await runtime.containers.ensureRunning({
    name: prefix,
    image,
    command: ["sleep", "600"],
    mounts: [{ kind: "filestore", source, part: "files", target: "/files" }],
  });
  expect((await shared.docker.getContainer(prefix).inspect()).Mounts).toMatchObject([{ Name }]);
  await runtime.containers.remove(prefix);
  await filestores.remove(source);
  expect(await runtime.volumes.list()).toEqual([layers]);
});
