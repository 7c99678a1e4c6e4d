import { chmodSync } from "node:fs";
import { afterAll, beforeAll, expect } from "vitest";
import { mailerModule } from "../../support/mailer-module.ts";
import { eventually } from "../../support/patience.ts";
import { Repo } from "../../support/repo.ts";
import { RoutedEngine } from "../../support/routed-engine.ts";
import type { Yard } from "../../support/yard.ts";

export let engine: RoutedEngine;
export let yard: Yard;
export let repo: Repo;
export const envs: Record<string, { url: string; direct_url: string; container: string; database: string }> = {};

/** Gives a test file an engine with a route out, and copies of one template, each created with its own arguments. */
export function useRoutedCopies(variants: Record<string, object>) {
  beforeAll(async () => {
    engine = new RoutedEngine();
    await engine.create();
    // Only this setting seals a copy whose arguments name no network.
    yard = engine.yard().configure('network = "sealed"');
    repo = Repo.create(mailerModule("smtp.outside.test", 25));
    chmodSync(repo.path, 0o755);
    await yard.call("init_template", { template_name: "production", modules: "mailer", repo_url: repo.path });
    for (const [env_name, args] of Object.entries(variants))
      envs[env_name] = await yard.call("create_environment", {
        branch: "main",
        env_name,
        template_name: "production",
        ...args,
      });
  }, 15 * 60_000);
  afterAll(() => yard.run(["destroy", "--yes"]).finally(() => engine.remove()));
}

export const run = async (env_name: string, command: string, user = "odoo") =>
  JSON.parse(
    (await yard.run(["call", "run_odoo_command", JSON.stringify({ env_name, command, user }), "--json"])).stdout,
  );
export const hasArrived = (word: string) => engine.arrived.some((line) => line.includes(word));
export const fetchOnMachine = (url: string) => {
  const { host, port, pathname: path } = new URL(url);
  const options = JSON.stringify({ host: "127.0.0.1", port, path, headers: { host } });
  return engine.run(`${process.execPath} -e 'http.get(${options}, (answer) => answer.pipe(process.stdout))'`);
};

/** The sealed one goes first, so whatever it sent would have arrived before the control does. */
export async function expectOnlyOpenGetsOut(word: string, send: (env: string, word: string) => Promise<unknown>) {
  await send("sealed", `${word}-sealed`);
  await send("open", `${word}-open`);
  await eventually(() => hasArrived(`${word}-open`)).toBe(true);
  expect(hasArrived(`${word}-sealed`)).toBe(false);
}
