import { randomUUID } from "node:crypto";
import { hasCode, messageOf, SanitizeError } from "../../../support/errors.ts";
import { odooFeatures } from "../../../support/odoo-versions.ts";
import { plural, someOf } from "../../../support/text.ts";
import type { Tree } from "../../../support/tree.ts";
import type { CodeVersion } from "../../code/code-version.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { Job } from "../../jobs/job.ts";
import type { Instance } from "../instance.ts";
import type { ResolvedRelease } from "../release-resolver.ts";
import { addonSettings, describeWithheld } from "./addon-settings.ts";
import { findLiveCredentials } from "./live-credentials.ts";
import { disconnectStores, disconnectStoresOfModules } from "./outside-stores.ts";
import { setParameters } from "./parameters.ts";
import { cancelJobs, keepingJobs } from "./queued-jobs.ts";
import { runScript } from "./run-script.ts";
import { findNewScripts } from "./script-check.ts";
import { readHistory, scriptId, updateHistory, writeHistory } from "./script-history.ts";
import { readScripts } from "./scripts.ts";
import { LEGACY_NEUTRALIZATION, REMOVE_DUMMY_MAIL_SERVER, SILENCE_MAIL, STOP_CRONS } from "./statements.ts";
import { countSwitchedOff } from "./switched-off.ts";
import { describeUnusedScripts } from "./unused-scripts.ts";

/** It holds counts and names, and never a setting's value. */
export interface SanitizeReport {
  switched_off: string[];
  live_credentials: string[];
}

interface Review {
  /** The paths of the new or changed scripts that `resanitize` runs. */
  toRun: string[];
  notes: string[];
}

const HANDLED_ADDONS = `SELECT name FROM ir_module_module WHERE state = 'installed' AND name IN
  ('queue_job', 'fs_storage', 'storage_backend', 'auto_backup', 'auto_database_backup') ORDER BY name`;

// late_modules.py reads this, and keeps it current once it exists.
const REMEMBER_WITHOUT_CODE = `INSERT INTO ir_config_parameter (key, value)
  VALUES ('branchyard.not_neutralized', 'modules: ' || $1) ON CONFLICT DO NOTHING`;

const NO_LICENCE = {
  "database.enterprise_code": null,
  "database.expiration_date": null,
  "database.expiration_reason": null,
};

/** Switches off mail, scheduled actions and outside services in a copy. Odoo's server must not be running meanwhile. */
export class Sanitizer {
  constructor(
    private readonly teamFolder: string,
    private readonly gitCache: GitCache,
  ) {}

  /** Returns what it switched off. */
  sanitize(instance: Instance, resolved: ResolvedRelease, job: Job): Promise<string[]> {
    return step("Sanitize", instance, job, async () => {
      const scripts = await readScripts(this.teamFolder, resolved.tree);
      const stores = await disconnectStores(instance);
      const records = await countSwitchedOff(instance, async () => {
        await neutralize(instance, resolved);
        await cancelJobs(instance);
        await setParameters(instance, {
          "database.uuid": randomUUID(),
          "database.secret": randomUUID(),
          ...NO_LICENCE,
        });
        for (const script of scripts) await runScript(instance, script, job.log);
        await instance.query(SILENCE_MAIL);
      });
      await writeHistory(instance, scripts.map(scriptId));
      return [...records, ...stores];
    });
  }

  /** Adds the settings that Odoo does not get to what was switched off in the data, and looks for what is left. */
  async report(instance: Instance, resolved: ResolvedRelease, inData: string[]): Promise<SanitizeReport> {
    const settings = await addonSettings(resolved, "done");
    const { length } = settings.withheld;
    return {
      switched_off:
        length > 0 ? [...inData, `${plural(length, "setting")} of addons (${someOf(settings.withheld)})`] : inData,
      live_credentials: await this.liveCredentials(instance, resolved),
    };
  }

  async liveCredentials(instance: Instance, resolved: ResolvedRelease): Promise<string[]> {
    const settings = await addonSettings(resolved, "done");
    return instance.withSharedConnection(() => findLiveCredentials(instance, settings));
  }

  /** Compares sanitized data, which last ran `previous`, with a release. Each note is for telling once. */
  async review(instance: Instance, resolved: ResolvedRelease, previous: CodeVersion): Promise<Review> {
    const history = await readHistory(instance);
    const trees = { next: resolved.tree, previous: (): Promise<Tree> => this.gitCache.tree(previous) };
    const { toRun, notes } = await findNewScripts(history, this.teamFolder, trees);
    return {
      toRun,
      notes: [
        ...(history ? [] : await describeUnhandledAddons(instance)),
        ...describeWithheld(await addonSettings(resolved, "done")),
        ...(await describeUnusedScripts(this.teamFolder, resolved)),
        ...notes,
      ],
    };
  }

  /** Data that an earlier release sanitized does not say which modules were left out. */
  async rememberWithoutCode(instance: Instance, modules: string[]): Promise<void> {
    if (modules.length > 0) await instance.query(REMEMBER_WITHOUT_CODE, [modules.join(" ")]);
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
      const scripts = (await readScripts(this.teamFolder, resolved.tree)).filter(({ always }) => always);
      const servers = await instance.query<{ name: string }>("SELECT name FROM ir_mail_server WHERE active");
      if (servers.length > 0) job.warn(`Switched off mail servers: ${servers.map(({ name }) => name).join(", ")}.`);
      const stillOn = (await this.activeCrons(instance)).filter((id) => activeCrons.includes(id));
      await keepingJobs(instance, () => neutralize(instance, resolved));
      await disconnectStoresOfModules(instance);
      await instance.query("UPDATE ir_cron SET active = true WHERE id = ANY($1) AND NOT active", [stillOn]);
      for (const script of scripts) await runScript(instance, script, job.log);
      await instance.query(SILENCE_MAIL);
      await updateHistory(instance, scripts);
    });
  }
}

function step<T>(name: string, instance: Instance, job: Job, work: () => Promise<T>): Promise<T> {
  return job.step(name, () => instance.withSharedConnection(work));
}

async function neutralize(instance: Instance, { image, addonsPath }: ResolvedRelease): Promise<void> {
  if (!odooFeatures(image.series).neutralizesItself) await instance.query(LEGACY_NEUTRALIZATION);
  // In the order in which Odoo looks, so that each script comes from the copy that runs.
  const folders = [...image.builtIn, ...addonsPath, ...image.addonsPath];
  const { failure }: { failure?: { module: string; path: string; error: string } } = await (instance.transaction
    ? instance.transaction.neutralize<object>(folders)
    : instance.odoo.script<object>("neutralize", folders));
  if (failure) {
    throw new SanitizeError(
      `Neutralizing ${failure.module} failed, so the copy could still reach real services.\n${failure.path}: ${failure.error}\n` +
        "Correct that file, or restore in the template what it expects.",
    );
  }
  await instance.query(REMOVE_DUMMY_MAIL_SERVER);
  await instance.query(STOP_CRONS);
}

/** In data that is in use, production's jobs and stores can no longer be told from the developer's. */
async function describeUnhandledAddons(instance: Instance): Promise<string[]> {
  const names = (await instance.query<{ name: string }>(HANDLED_ADDONS)).map(({ name }) => name);
  if (names.length === 0) return [];
  return [
    `An earlier Branchyard sanitized this data, and left production's records of these addons as they were: ${names.join(", ")}. Recreating the environment makes a copy in which they are switched off.`,
  ];
}
