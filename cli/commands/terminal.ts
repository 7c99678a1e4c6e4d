import { spawnSync } from "node:child_process";
import type { EnvironmentView } from "../../server/core/environments/views.ts";
import { Home } from "../../server/drivers/home/home.ts";
import { ODOO_SHELL } from "../../server/drivers/odoo/odoo-container.ts";
import { BranchyardError } from "../../server/support/errors.ts";
import { Client } from "../client.ts";
import { environmentName } from "../current-checkout.ts";
import { showingProgress } from "../progress.ts";

export async function attach(program: "odoo" | "psql", env: string | undefined): Promise<void> {
  const client = await Client.connect();
  const args = { env_name: await environmentName(client, env) };
  const { result } = await showingProgress((onProgress) =>
    client.call<EnvironmentView>("start_environment", args, onProgress),
  );
  const engine = Home.locate().installation()?.engine ?? "";
  const command = [
    "--host",
    engine,
    "exec",
    process.stdin.isTTY ? "-it" : "-i",
    result.container,
    ...(program === "odoo" ? ODOO_SHELL : ["psql"]),
  ];
  const { status, error } = spawnSync("docker", command, { stdio: "inherit" });
  if (error) throw new BranchyardError("EngineError", "The `docker` command is needed for this. Install it.");
  process.exitCode = status === 0 ? 0 : 1;
}
