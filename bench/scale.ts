import assert from "node:assert/strict";
import { poll } from "../server/support/async.ts";
import { viaRouter } from "../test/support/odoo.ts";
import { Repo } from "../test/support/repo.ts";
import type { Yard } from "../test/support/yard.ts";
import { Client } from "./checker/client.ts";
import { say } from "./checker/journal.ts";
import { findOrphans, listAll } from "./checker/leftovers.ts";
import { medianSeconds, seconds } from "./measure.ts";

/** Times a home as it fills with environments. Then each must serve, and nothing may be orphaned. */
export async function measureScale(yard: Yard, total: number) {
  const client = new Client(yard);
  const repo = Repo.create({}, "smart-pull/base");
  await yard
    .configure("[limits]\nsweep_minutes = 1")
    .call("init_template", { template_name: "library", modules: "library", repo_url: repo.path });
  const before = await listAll(client);
  let made = 0;
  const create = () =>
    yard.call("create_environment", { branch: "main", env_name: `env-${made++}`, template_name: "library" });
  const together = (count: number) => Promise.all(Array.from({ length: count }, create));
  const measure = async () => {
    const create_seconds = await medianSeconds(3, create);
    return { environments: made, create_seconds, ls_seconds: await medianSeconds(9, () => yard.text("ls")) };
  };
  const list = async () => (await yard.call("list_environments")).environments;
  const running = async () => (await list()).filter(({ status }) => status === "running");

  const ten_at_once_seconds = await seconds(() => together(10));
  const few = await measure();
  while (made < total - 6) await together(Math.min(10, total - 6 - made)).then(() => say(`${made} environments`));
  // Like the first three, these need not stop another to make room.
  for (const { env_name } of (await running()).slice(0, 3)) await yard.call("stop_environment", { env_name });
  const many = await measure();
  const figures = {
    ten_at_once_seconds,
    few,
    many,
    many_at_the_cap: await measure(),
    running: (await running()).length,
  };
  say(JSON.stringify(figures));

  const environments = await list();
  assert.equal(environments.length, made);
  for (const { env_name, url } of environments)
    assert.equal((await viaRouter(`${url}/library/ping`)).body, "pong 1", `${env_name} does not serve`);
  const orphans = () => findOrphans(client, before);
  await poll(async () => (await orphans()).length === 0 || undefined, { timeoutMs: 120_000, everyMs: 2000 });
  assert.deepEqual(await orphans(), []);
  return figures;
}
