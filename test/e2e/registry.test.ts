import { execFileSync, spawn } from "node:child_process";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findFreePort } from "../../server/support/ports.ts";
import { folderOf, packed } from "../support/backups.ts";
import { requireProgram } from "../support/programs.ts";
import { scratchFolder } from "../support/repo.ts";
import { yard } from "../support/shared.ts";

const docker = (...args: string[]) =>
  String(execFileSync("docker", ["--host", yard.home.installation()?.engine ?? "", ...args], { stdio: "pipe" }));

test("an image is pulled from its registry, and one that is missing or holds no Odoo is named", async () => {
  requireProgram("docker-registry");
  const host = `127.0.0.1:${await findFreePort([])}`;
  const config = { version: "0.1", storage: { filesystem: { rootdirectory: scratchFolder() } }, http: { addr: host } };
  const file = join(folderOf({ "config.yml": JSON.stringify(config) }), "config.yml");
  const registry = spawn("docker-registry", ["serve", file], { stdio: "ignore" });
  onTestFinished(() => void registry.kill());
  await expect.poll(async () => (await fetch(`http://${host}/v2/`)).status, { timeout: 60_000 }).toBe(200);

  const image = `${host}/empty:1`;
  docker("import", packed('tar -cf "$OUT" .', { "note.txt": "No Odoo" }), image);
  docker("push", image);
  docker("rmi", image);
  const build = (odoo_image: string) => yard.fails("init_template", { template_name: "pulled", odoo_image });
  expect(await build(`${host}/empty:2`)).toMatch(/^ImageError: .*cannot be pulled.*Check the name/s);
  expect(await build(image)).toMatch(/^ImageError: .*empty:1/);
  expect(docker("rmi", image)).toContain("Untagged");
});
