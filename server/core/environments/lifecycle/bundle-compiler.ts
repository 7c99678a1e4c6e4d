import { setTimeout as sleep } from "node:timers/promises";
import { BACKEND_BUNDLES, compileBundle, loginBundles } from "../../../drivers/odoo/bundles.ts";
import type { JobQueue } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { Activity } from "../state/activity.ts";
import type { Environment } from "../state/environment.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";
import type { ReadinessGate } from "./readiness-gate.ts";

/** A visitor who comes at once goes first. */
const DELAY_MS = 2000;
// Branchyard asks for the login page to see whether Odoo serves, so only its bundles show a visitor.
const LOGIN_PAGE = /^\/web\/assets\/.*assets_frontend/;
const BACKEND_PAGE = /^\/(odoo\b|web($|\?))/;

interface Deps {
  environments: EnvironmentStore;
  gate: ReadinessGate;
  activity: Activity;
  jobs: JobQueue;
}

/** Has a new environment compile its asset bundles before the first visitor needs them. It signs nobody in. */
export class BundleCompiler {
  constructor(private readonly deps: Deps) {}

  /** If it fails, the first visit compiles them. */
  compileInBackground(environment: Environment): void {
    this.compile(environment).catch(() => undefined);
  }

  private async compile(environment: Environment): Promise<void> {
    await sleep(DELAY_MS, undefined, { ref: false });
    const address = await this.addressUnlessVisited(environment, LOGIN_PAGE);
    await this.compilePage(environment, LOGIN_PAGE, address ? await loginBundles(address) : []);
    await this.compilePage(environment, BACKEND_PAGE, BACKEND_BUNDLES);
  }

  private async compilePage(environment: Environment, page: RegExp, bundles: string[]): Promise<void> {
    for (const bundle of bundles) {
      const address = await this.addressUnlessVisited(environment, page);
      if (!address) return;
      await compileBundle(address, bundle);
    }
  }

  /** A visitor of the page is having its bundles compiled already, and Odoo would do that work twice. */
  private async addressUnlessVisited({ name, instance }: Environment, page: RegExp): Promise<string | undefined> {
    const { environments, gate, activity, jobs } = this.deps;
    await jobs.enqueue(environmentSubject(name), async () => undefined);
    const current = await environments.find(name);
    if (current?.instance.id !== instance.id || !(await gate.isServing(current))) return undefined;
    return (await activity.hasVisited(current, page)) ? undefined : current.instance.odoo.address();
  }
}
