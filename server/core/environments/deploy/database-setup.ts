import { awaitAll } from "../../../support/async.ts";
import { PORTS } from "../../../support/container-ports.ts";
import { odooFeatures } from "../../../support/odoo-versions.ts";
import { LOOPBACK } from "../../../support/ports.ts";
import type { ReleaseSource } from "../../code/code-version.ts";
import { loadModules } from "../../instances/module-loading.ts";
import type { Sanitization } from "../../instances/odoo-conf.ts";
import type { BuiltRelease } from "../../instances/release-resolver.ts";
import { setParameters } from "../../instances/sanitize/parameters.ts";
import type { Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";
import { describeLosses } from "./data-loss/describe.ts";
import { type DeployPlan, emptyPlan, type Planner } from "./planner.ts";

/** Data from a template or a backup. */
interface CopiedDatabase {
  /** The code that it last ran. */
  source: ReleaseSource;
  isSanitized: boolean;
  /** Whether the environment's copy is to be sanitized. */
  sanitization: Sanitization;
}

/** Sets up a database that is new to an environment: sanitizes it, sets its URLs, and plans what its code needs. */
export class DatabaseSetup {
  constructor(private readonly deps: { sanitizer: Sanitizer; planner: Planner }) {}

  /** No Odoo process may run before this: the copy can still reach real mail servers. */
  async fromCopy(environment: Environment, copy: CopiedDatabase, built: BuiltRelease, job: Job): Promise<DeployPlan> {
    const { sanitizer, planner } = this.deps;
    const { instance } = environment;
    const sanitize = async (): Promise<Pick<DeployPlan, "sanitizeReport" | "notes">> => {
      if (copy.isSanitized) await sanitizer.resanitize(instance, built, await sanitizer.activeCrons(instance), job);
      const switchedOff = copy.isSanitized ? [] : await sanitizer.sanitize(instance, built, job);
      const [sanitizeReport, { notes }] = await awaitAll(
        sanitizer.report(instance, built, switchedOff),
        sanitizer.review(instance, built, built.release.code),
      );
      return { sanitizeReport, notes };
    };
    const [plan, sanitized] = await instance.withSharedConnection(async () => {
      await setBaseUrls(environment, copy.sanitization);
      return awaitAll(planner.planCreate(environment, copy.source, built), copy.sanitization === "done" && sanitize());
    });
    if (copy.sanitization === "skipped")
      job.warn("This environment is not sanitized: it can mail real customers and reach real services.");
    for (const warning of plan.summary.warnings) job.warn(warning);
    const losses = describeLosses(plan.summary);
    if (losses) job.warn(`This code removes data from the copy: ${losses}. The template or backup still holds it.`);
    return { ...plan, ...sanitized };
  }

  async fromScratch(environment: Environment, built: BuiltRelease, job: Job): Promise<DeployPlan> {
    const { instance, record } = environment;
    const install = [...new Set(["base", ...record.autoInstall, ...built.settings.modules])];
    const flags = odooFeatures(built.image.series).demoFlags(built.settings.demo ?? false);
    await loadModules(instance, { install, upgrade: [], flags }, job);
    await setBaseUrls(environment, record.sanitization);
    const plan = emptyPlan([]);
    return { ...plan, summary: { ...plan.summary, action: "install", install } };
  }
}

/** Makes the links in a database lead to its own environment. */
function setBaseUrls({ instance, url }: Environment, sanitization: Sanitization): Promise<void> {
  return setParameters(instance, {
    // wkhtmltopdf fetches a report's styles from inside the container.
    "report.url": `http://${LOOPBACK}:${PORTS.http}`,
    ...(sanitization !== "skipped" && { "web.base.url": url, "web.base.url.freeze": null }),
  });
}
