import { randomUUID } from "node:crypto";
import { hasCode, messageOf, SanitizeError } from "../../../support/errors.ts";
import { odooFeatures } from "../../../support/odoo-versions.ts";
import type { Job } from "../../jobs/job.ts";
import type { Instance } from "../instance.ts";
import type { ResolvedRelease } from "../release-resolver.ts";
import { setParameters } from "./parameters.ts";
import { runScript } from "./run-script.ts";
import { readScripts } from "./scripts.ts";
import { LEGACY_NEUTRALIZATION, REMOVE_DUMMY_MAIL_SERVER, SILENCE_MAIL } from "./statements.ts";

const NO_LICENCE = {
  "database.enterprise_code": null,
  "database.expiration_date": null,
  "database.expiration_reason": null,
};

/** Switches off mail, scheduled actions and outside services in a copy. Odoo's server must not be running meanwhile. */
export class Sanitizer {
  constructor(private readonly teamFolder: string) {}

  sanitize(instance: Instance, resolved: ResolvedRelease, job: Job): Promise<void> {
    return step("Sanitize", instance, job, async () => {
      const scripts = await readScripts(this.teamFolder, resolved.tree);
      await neutralize(instance, resolved);
      await setParameters(instance, { "database.uuid": randomUUID(), "database.secret": randomUUID(), ...NO_LICENCE });
      for (const script of scripts) await runScript(instance, script, job.log);
      await instance.query(SILENCE_MAIL);
    });
  }

  /** An upgrade may overwrite what the scripts did. A new copy has no test data yet, so all of them can run again. */
  repeatScripts(instance: Instance, resolved: ResolvedRelease, job: Job): Promise<void> {
    return step("Run the sanitize scripts again", instance, job, async () => {
      await setParameters(instance, NO_LICENCE);
      for (const script of (await readScripts(this.teamFolder, resolved.tree)).filter(({ always }) => !always)) {
        await runScript(instance, script, job.log).catch((error: unknown) => {
          if (!hasCode(error, "SanitizeError")) throw error;
          job.warn(`A script worked once and failed when it ran again after the upgrade. ${messageOf(error)}`);
        });
      }
    });
  }

  /** The scheduled actions that are on now. Someone chose those, so `resanitize` leaves them on. */
  async activeCrons(instance: Instance): Promise<number[]> {
    return (await instance.query<{ id: number }>("SELECT id FROM ir_cron WHERE active")).map(({ id }) => id);
  }

  /** Runs after an install or upgrade. Most scripts are not repeated, as they would rewrite newer test data. */
  resanitize(instance: Instance, resolved: ResolvedRelease, activeCrons: number[], job: Job): Promise<void> {
    return step("Sanitize again", instance, job, async () => {
      const scripts = await readScripts(this.teamFolder, resolved.tree);
      const servers = await instance.query<{ name: string }>("SELECT name FROM ir_mail_server WHERE active");
      if (servers.length > 0) job.warn(`Switched off mail servers: ${servers.map(({ name }) => name).join(", ")}.`);
      const stillOn = (await this.activeCrons(instance)).filter((id) => activeCrons.includes(id));
      await neutralize(instance, resolved);
      await instance.query("UPDATE ir_cron SET active = true WHERE id = ANY($1) AND NOT active", [stillOn]);
      for (const script of scripts.filter(({ always }) => always)) await runScript(instance, script, job.log);
      await instance.query(SILENCE_MAIL);
    });
  }
}

function step(name: string, instance: Instance, job: Job, work: () => Promise<void>): Promise<void> {
  return job.step(name, () => instance.withSharedConnection(work));
}

async function neutralize(instance: Instance, { image, addonsPath }: ResolvedRelease): Promise<void> {
  if (!odooFeatures(image.series).neutralizesItself) await instance.query(LEGACY_NEUTRALIZATION);
  // In the order in which Odoo looks, so that each script comes from the copy that runs.
  const { failure } = await instance.odoo.script<{ failure?: { module: string; path: string; error: string } }>(
    "neutralize",
    [...image.builtIn, ...addonsPath, ...image.addonsPath],
  );
  if (failure) {
    throw new SanitizeError(
      `Neutralizing ${failure.module} failed, so the copy could still reach real services.\n${failure.path}: ${failure.error}\n` +
        "Correct that file, or restore in the template what it expects.",
    );
  }
  await instance.query(REMOVE_DUMMY_MAIL_SERVER);
}
