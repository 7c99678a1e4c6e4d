import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { BIN } from "../test/support/cli.ts";
import { viaRouter } from "../test/support/odoo.ts";
import { manifest, Repo } from "../test/support/repo.ts";
import type { Yard } from "../test/support/yard.ts";
import { median, medianSeconds, seconds } from "./measure.ts";

/** Long enough to hold each periodic task that runs every minute. */
const IDLE_SECONDS = 60;

/** What the service itself costs. The idle figures are read from /proc, so this needs Linux. */
export async function measureService(yard: Yard, env: { env_name: string; url: string; direct_url: string }) {
  const added: number[] = [];
  for (let count = 0; count < 300; count++) {
    const direct = await seconds(() => viaRouter(`${env.direct_url}/web/static/img/favicon.ico`));
    added.push((await seconds(() => viaRouter(`${env.url}/web/static/img/favicon.ico`))) - direct);
  }

  const agent = new Client({ name: "bench", version: "1" });
  const command = {
    command: process.execPath,
    args: [BIN, "mcp"],
    env: { ...process.env, ...yard.variables },
  };
  await agent.connect(new StdioClientTransport(command));
  const search = {
    name: "odoo_search_read",
    arguments: { env_name: env.env_name, model: "res.partner", fields: "name,email", limit: 10 },
  };
  const orm = await medianSeconds(100, async () => (await agent.callTool(search)).structuredContent.records[0].name);
  await agent.close();

  const ofService = (name: string) => readFileSync(`/proc/${yard.home.service()?.pid}/${name}`, "utf8");
  const ticks = () =>
    ofService("stat")
      .split(") ")[1]
      .split(" ")
      .slice(11, 13)
      .reduce((sum, each) => sum + Number(each), 0);
  await sleep(30_000);
  const before = ticks();
  await sleep(IDLE_SECONDS * 1000);
  return {
    router_added_ms: median(added) * 1000,
    orm_call_over_mcp_ms: orm * 1000,
    idle_cpu_percent: (ticks() - before) / IDLE_SECONDS,
    idle_memory_mb: Number(/VmRSS:\s+(\d+)/.exec(ofService("status"))?.[1]) / 1024,
    plan_seconds: await measurePlan(yard),
  };
}

/** A diff of 20 model files in a repository of 500 modules. */
async function measurePlan(yard: Yard) {
  const model = (number: number, extra: string) =>
    `from odoo import fields, models\n\n\nclass Thing(models.Model):\n    _name = "thing.${number}"\n    name = fields.Char()\n${extra}`;
  const module = (number: number) => [
    [`addons/thing_${number}/__manifest__.py`, manifest(`Thing ${number}`, '"data": ["views/thing.xml"]')],
    [`addons/thing_${number}/__init__.py`, "from . import models\n"],
    [`addons/thing_${number}/models/__init__.py`, "from . import thing\n"],
    [`addons/thing_${number}/models/thing.py`, model(number, "")],
    [`addons/thing_${number}/views/thing.xml`, `<odoo><!-- ${number} --></odoo>`],
  ];
  const repo = Repo.create(Object.fromEntries(Array.from({ length: 500 }, (_, number) => module(number)).flat()));
  repo.commit(
    Object.fromEntries(
      Array.from({ length: 20 }, (_, number) => [
        `addons/thing_${number}/models/thing.py`,
        model(number, "    year = fields.Integer()\n"),
      ]),
    ),
  );
  return medianSeconds(5, () => yard.text("plan", "HEAD~1", "HEAD", "--repo", repo.path));
}
