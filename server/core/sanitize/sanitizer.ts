import { randomUUID } from "node:crypto";
import { traitsOf } from "../../drivers/odoo/versions.ts";
import { BranchyardError } from "../../support/errors.ts";
import type { Blueprint } from "../instances/blueprint.ts";
import type { Instance } from "../instances/instance.ts";
import type { Job } from "../jobs/job.ts";
import { setParameters } from "./parameters.ts";
import { runScript } from "./run-script.ts";
import { readScripts } from "./scripts.ts";
import { LEGACY_NEUTRALIZATION, REMOVE_DUMMY_MAIL_SERVER, SILENCE_MAIL } from "./statements.ts";

/** Cuts a copy of production off from the world. Odoo's server must not be running meanwhile. */
export class Sanitizer {
  constructor(private readonly teamFolder: string) {}

  first(instance: Instance, blueprint: Blueprint, job: Job): Promise<void> {
    return step("Sanitize", instance, job, async () => {
      const scripts = await readScripts(this.teamFolder, blueprint.tree);
      await neutralize(instance, blueprint);
      await setParameters(instance, {
        "database.uuid": randomUUID(),
        "database.secret": randomUUID(),
        "database.enterprise_code": null,
        "database.expiration_date": null,
        "database.expiration_reason": null,
      });
      for (const script of scripts) await runScript(instance, script, job.log);
      await instance.query(SILENCE_MAIL);
    });
  }

  /** The scheduled actions that are on now. Someone chose those, so `again` leaves them on. */
  async activeCrons(instance: Instance): Promise<number[]> {
    return (await instance.query<{ id: number }>("SELECT id FROM ir_cron WHERE active")).map(({ id }) => id);
  }

  /** After module code ran. Most scripts are not repeated, as they would rewrite the test data made since. */
  again(instance: Instance, blueprint: Blueprint, activeCrons: number[], job: Job): Promise<void> {
    return step("Sanitize again", instance, job, async () => {
      const scripts = await readScripts(this.teamFolder, blueprint.tree);
      const servers = await instance.query<{ name: string }>("SELECT name FROM ir_mail_server WHERE active");
      if (servers.length > 0) job.warn(`Switched off mail servers: ${servers.map(({ name }) => name).join(", ")}.`);
      const stillOn = (await this.activeCrons(instance)).filter((id) => activeCrons.includes(id));
      await neutralize(instance, blueprint);
      await instance.query("UPDATE ir_cron SET active = true WHERE id = ANY($1) AND NOT active", [stillOn]);
      for (const script of scripts.filter(({ always }) => always)) await runScript(instance, script, job.log);
      await instance.query(SILENCE_MAIL);
    });
  }
}

function step(name: string, instance: Instance, job: Job, work: () => Promise<void>): Promise<void> {
  return job.step(name, () => instance.sharingConnection(work));
}

async function neutralize(instance: Instance, { image, addonsPath }: Blueprint): Promise<void> {
  if (!traitsOf(image.series).neutralizesItself) await instance.query(LEGACY_NEUTRALIZATION);
  // Odoo looks among its own addons first, so a branch cannot replace their scripts.
  const { failure } = await instance.odoo.script<{ failure?: { module: string; path: string; error: string } }>(
    "neutralize",
    [...image.addonsPath, ...addonsPath],
  );
  if (failure) {
    throw new BranchyardError(
      "SanitizeError",
      `Neutralizing ${failure.module} failed, so the copy could still reach real services.\n${failure.path}: ${failure.error}\n` +
        "Correct that file, or restore in the template what it expects.",
    );
  }
  await instance.query(REMOVE_DUMMY_MAIL_SERVER);
}
