import { awaitAll } from "../../server/support/async.ts";
import type { Repo } from "../../test/support/repo.ts";
import type { Yard } from "../../test/support/yard.ts";
import type { PrivateEngine } from "../private-engine.ts";
import { Client } from "./client.ts";
import { Unusable } from "./environment.ts";
import { Faults } from "./faults.ts";
import { Journal, say } from "./journal.ts";
import { findOrphans, findUnfinished, listAll } from "./leftovers.ts";
import { OPERATIONS, type Operation } from "./operations.ts";
import { type PlannedStep, planSteps } from "./plan.ts";
import { Branch, createRepository, MODULES, TEMPLATE } from "./project.ts";
import { describeViolations } from "./report.ts";
import { Worker } from "./worker.ts";
import { WAYS } from "./writers.ts";

const WORKERS = 2;
const SWEPT_WITHIN_MS = 45_000;

interface Options {
  /** Without an engine of its own, none is killed and no disk is filled. */
  engine?: PrivateEngine;
  /** Another build of the command. */
  bin?: string;
}

/** Runs random operations and faults beside writers, and judges what is left. Seeds share one home and template. */
export class Checker {
  private readonly client: Client;
  private readonly faults: Faults;
  private readonly usualMs = new Map<string, number>();
  private base!: Repo;
  private canIsolate = false;

  constructor(
    private readonly yard: Yard,
    { engine, bin }: Options = {},
  ) {
    this.client = new Client(yard, bin);
    this.faults = new Faults(this.client, engine);
  }

  async prepare() {
    const { client, yard } = this;
    this.base = createRepository();
    yard.configure("[limits]\nsweep_minutes = 0.25");
    await client.startService();
    await client.call("init_template", { template_name: TEMPLATE, modules: MODULES, repo_url: this.base.path });
    const { paths } = await (await yard.api("/api/openapi.json")).json();
    this.canIsolate = JSON.stringify(paths["/api/tools/run_odoo_tests"]).includes('"isolated"');
  }

  async run(seed: number, operations: number, only?: Operation[]) {
    const { client, faults, usualMs } = this;
    const journal = new Journal();
    const start = Date.now();
    client.journal = journal;
    const steps = planSteps(seed, operations, faults.weights, only);
    // Leaving the step out would leave its fault out too.
    for (const step of steps) if (!this.canIsolate && step.operation === "test in isolation") step.operation = "test";
    const workers = Array.from(
      { length: WORKERS },
      (_, at) => new Worker({ client, faults, usualMs }, new Branch(this.base, `seed${seed}-${"abc"[at]}`, at === 0)),
    );
    await this.exercise(workers, steps).catch((error: Error) => journal.violation("not checked", String(error.stack)));
    const environments = workers.flatMap((worker) => worker.environments);
    await Promise.all(environments.map((environment) => environment.stopWriters()));
    for (const { way, outcome } of environments.flatMap(({ history }) => history.writes))
      journal.count(`writes ${outcome}`, way);

    if (journal.violations.length > 0)
      say(`Seed ${seed} failed:\n${describeViolations(journal, this.yard.serviceLog)}`);
    return {
      seed,
      operations: steps.length,
      seconds: Math.round((Date.now() - start) / 1000),
      violations: journal.violations.map(({ kind, text }) => `${kind}: ${text}`),
      counts: Object.fromEntries(Object.entries(journal.counts).sort()),
    };
  }

  destroy() {
    return this.client.destroy();
  }

  private async exercise(workers: Worker[], steps: PlannedStep[]) {
    const all = (work: (worker: Worker, at: number) => Promise<unknown>) => awaitAll(...workers.map(work));
    // What an earlier seed left is not this one's.
    const before = await this.faults.retry(() => listAll(this.client));
    await all((worker) => worker.create());
    await this.waitForWriters(workers);
    await all(async (worker, at) => {
      for (const step of steps)
        if (step.number % WORKERS === at) await worker.perform(step, OPERATIONS[step.operation].run);
    });
    await all((worker) =>
      worker.finish().catch((error: unknown) => error instanceof Unusable || Promise.reject(error)),
    );
    await this.checkLeftovers(before);
    await all((worker) => worker.remove(worker.environment.name));
    await this.checkLeftovers(before);
  }

  /** A way in that never worked would pass unchecked. */
  private waitForWriters(workers: Worker[]) {
    return this.faults.retry(async () => {
      const writes = workers.flatMap(({ environment }) => environment.history.writes);
      const working = new Set(writes.filter(({ outcome }) => outcome === "confirmed").map(({ way }) => way));
      const silent = Object.keys(WAYS).filter((way) => !working.has(way));
      if (silent.length > 0) throw new Error(`No write was confirmed through ${silent.join(", ")}`);
    });
  }

  private async checkLeftovers(before: string[]) {
    const { client, faults } = this;
    const searches = { unfinished: () => findUnfinished(client), orphan: () => findOrphans(client, before) };
    for (const kind of ["unfinished", "orphan"] as const) {
      const expectNone = async () => {
        const found = await searches[kind]();
        if (found.length > 0) throw new Error(found.join(", "));
      };
      await faults.retry(expectNone, SWEPT_WITHIN_MS).catch(({ message }) => client.journal.violation(kind, message));
    }
  }
}
