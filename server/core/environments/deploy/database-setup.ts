import { together } from "../../../support/async.ts";
import { traitsOf } from "../../../support/odoo-versions.ts";
import type { Source } from "../../code/code-version.ts";
import { loadModules } from "../../instances/module-loading.ts";
import type { Sanitization } from "../../instances/odoo-conf.ts";
import type { Build } from "../../instances/release-resolver.ts";
import type { Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";
import { setAddresses } from "./base-url.ts";
import { describeLosses } from "./data-loss/describe.ts";
import { type Course, emptyCourse, type Planner } from "./planner.ts";

/** Data from a template or a backup. */
interface Copy {
  /** The code that it last ran. */
  source: Source;
  isSanitized: boolean;
  /** What it is to become. */
  sanitization: Sanitization;
}

/** Makes a database that is new to an environment its own, and works out what the code needs of it. */
export class Adopter {
  constructor(private readonly needs: { sanitizer: Sanitizer; planner: Planner }) {}

  /** No Odoo process may run before this: the copy can still reach real mail servers. */
  async adoptCopy(environment: Environment, copy: Copy, build: Build, job: Job): Promise<Course> {
    const { sanitizer, planner } = this.needs;
    const { instance } = environment;
    const sanitize = async (): Promise<void> =>
      copy.isSanitized
        ? sanitizer.again(instance, build, await sanitizer.activeCrons(instance), job)
        : sanitizer.first(instance, build, job);
    const [course] = await instance.sharingConnection(async () => {
      await setAddresses(environment, copy.sanitization);
      return together(
        planner.fromTemplate(environment, copy.source, build),
        copy.sanitization === "done" && sanitize(),
      );
    });
    if (copy.sanitization === "skipped")
      job.warn("This environment is not sanitized: it can mail real customers and reach real services.");
    for (const warning of course.plan.warnings) job.warn(warning);
    const losses = describeLosses(course.plan);
    if (losses) job.warn(`This code removes data from the copy: ${losses}. The template or backup still holds it.`);
    return course;
  }

  async initialize(environment: Environment, build: Build, job: Job): Promise<Course> {
    const { instance, record } = environment;
    const install = [...new Set(["base", ...record.autoInstall, ...build.settings.modules])];
    const flags = traitsOf(build.image.series).demoFlags(build.settings.demo);
    await loadModules(instance, { install, upgrade: [], flags }, job);
    await setAddresses(environment, record.sanitization);
    const course = emptyCourse([]);
    return { ...course, plan: { ...course.plan, action: "install", install } };
  }
}
