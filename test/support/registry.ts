import { spawn } from "node:child_process";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { findFreePort } from "../../server/support/ports.ts";
import { folderOf } from "./backups.ts";
import { requireProgram } from "./programs.ts";
import { scratchFolder } from "./repo.ts";

/** Starts a registry on loopback, and returns its host. */
export async function startRegistry(more: object = {}, at?: string): Promise<string> {
  requireProgram("docker-registry");
  const host = at ?? `127.0.0.1:${await findFreePort([])}`;
  const config = {
    version: "0.1",
    storage: { filesystem: { rootdirectory: scratchFolder() } },
    http: { addr: host },
    ...more,
  };
  const file = join(folderOf({ "config.yml": JSON.stringify(config) }), "config.yml");
  const registry = spawn("docker-registry", ["serve", file], { stdio: "ignore" });
  onTestFinished(() => void registry.kill());
  await expect.poll(async () => (await fetch(`http://${host}/v2/`)).status, { timeout: 60_000 }).toBeLessThan(500);
  return host;
}

/** Starts one that lets only `ada` in, with the password `lovelace`. */
export function startPrivateRegistry(at?: string): Promise<string> {
  const path = join(folderOf({ users: "ada:$2y$05$abcdefghijklmnopqrstuuugyJgZetmHGvxwCJ1rpgM8bgT8KJ8.i\n" }), "users");
  return startRegistry({ auth: { htpasswd: { realm: "test", path } } }, at);
}
