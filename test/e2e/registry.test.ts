import { execFileSync } from "node:child_process";
import { expect, onTestFinished, test, vi } from "vitest";
import { ImageProvider } from "../../server/core/host/images/image-provider.ts";
import { Job } from "../../server/core/jobs/job.ts";
import { dockerRuntime } from "../../server/drivers/docker/docker-runtime.ts";
import { folderOf, packed } from "../support/backups.ts";
import { startPrivateRegistry, startRegistry } from "../support/registry.ts";
import { yard } from "../support/shared.ts";

const docker = (...args: string[]) =>
  String(execFileSync("docker", ["--host", yard.home.installation()?.engine ?? "", ...args], { stdio: "pipe" }));

function publish(image: string): void {
  docker("import", packed('tar -cf "$OUT" .', { "note.txt": "No Odoo" }), image);
  docker("push", image);
  docker("rmi", image);
}

test("an image is pulled from its registry, and one that is missing or holds no Odoo is named", async () => {
  const host = await startRegistry();
  const image = `${host}/empty:1`;
  publish(image);
  const build = (odoo_image: string) => yard.fails("init_template", { template_name: "pulled", odoo_image });
  expect(await build(`${host}/empty:2`)).toMatch(/^ImageError: .*cannot be pulled.*Check the name/s);
  expect(await build(image)).toMatch(/^ImageError: .*empty:1/);
  expect(docker("rmi", image)).toContain("Untagged");
});

test("a private image is pulled after `docker login`, and not before", async () => {
  const host = await startPrivateRegistry();
  const image = `${host}/private:1`;
  const supply = new ImageProvider(dockerRuntime([yard.home.installation()?.engine ?? ""], yard.id).images, "registry");
  onTestFinished(() => void vi.unstubAllEnvs());
  // Without an entry, `docker login` would look for the machine's own keychain.
  vi.stubEnv("DOCKER_CONFIG", folderOf({ "config.json": JSON.stringify({ auths: { "127.0.0.1:1": {} } }) }));
  const login = () => docker("login", "--username=ada", "--password=lovelace", host);
  login();
  publish(image);
  docker("logout", host);

  await expect(supply.ensure(image, new Job())).rejects.toThrow(`run \`docker login ${host}\``);
  login();
  expect(await supply.ensure(image, new Job())).toBe(image);
  expect(docker("rmi", image)).toContain("Untagged");
});
