import { canSee } from "../../core/access/caller.ts";
import type { BackupView } from "../../core/backups/record.ts";
import type { ScheduleRecord } from "../../core/backups/schedules.ts";
import { ForbiddenError } from "../../support/errors.ts";
import { boolean, environmentName, integer, name, onEnvironment, text } from "../params.ts";
import { details, listing, shortCommit } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

export interface ScheduleView {
  env_name: string;
  cron: string;
  time_zone: string;
  /** The same, under its former name. */
  timezone: string;
  keep_last: number;
  daily: number;
  weekly: number;
  monthly: number;
  yearly: number;
  destination: string | null;
  next_run_at: string;
  last_run_at: string | null;
  last_error: string | null;
}

export interface DownloadView extends BackupView {
  file_name: string;
  /** Relative to the service's address. */
  download_url: string;
}

const backupId = name.describe("From list_backups.");
const destination = name.optional().describe("A name from [backups.destinations] in config.toml, or local.");
const onBackup = ({ backup_id }: { backup_id: string }): string => `backup:${backup_id}`;

function describeSchedule(schedule: ScheduleRecord): ScheduleView {
  const { last, ...tiers } = schedule.retention;
  return {
    env_name: schedule.envName,
    cron: schedule.cron,
    time_zone: schedule.timeZone,
    timezone: schedule.timeZone,
    keep_last: last,
    ...tiers,
    destination: schedule.destination ?? null,
    next_run_at: schedule.nextRunAt,
    last_run_at: schedule.lastRun?.at ?? null,
    last_error: schedule.lastRun?.error ?? null,
  };
}

export const backupTools: Tool[] = [
  defineTool({
    name: "create_backup",
    summary: "Write a zip of an environment's database and filestore, which Odoo's own restore accepts.",
    category: "backups",
    effect: "write",
    keepsData: true,
    params: { env_name: environmentName, destination, without_filestore: boolean.default(false) },
    subject: onEnvironment,
    async run({ env_name, destination, without_filestore }, { services: { environments, backups }, job }) {
      const environment = await environments.store.requireBuilt(env_name);
      return backups.store.describe(
        await backups.maker.make(environment, { kind: "manual", destination, withFilestore: !without_filestore }, job),
      );
    },
    text: ({ backup_id, env_name, size_mb, location, sha256 }) =>
      `Backed up ${env_name} as ${backup_id} (${size_mb} MB).\n${details({ File: location, "SHA-256": sha256 })}`,
  }),
  defineTool({
    name: "list_backups",
    summary: "List backups, oldest first, including those of deleted environments.",
    category: "backups",
    effect: "read",
    params: { env_name: environmentName.optional() },
    filtersEnvironments: true,
    run: async ({ env_name }, { services: { backups } }) => ({
      backups: (await backups.store.list(env_name)).map((backup) => backups.store.describe(backup)),
      destinations: backups.destinations.names,
    }),
    text: ({ backups }) =>
      listing(backups, "No backups. create_backup makes one.", {
        ID: (each) => each.backup_id,
        ENVIRONMENT: (each) => each.env_name,
        TAKEN: (each) => each.created_at,
        KIND: (each) => each.kind,
        STATUS: (each) => each.status,
        COMMIT: (each) => shortCommit(each.commit),
        SIZE: (each) => `${each.size_mb} MB`,
        DESTINATION: (each) => each.destination,
      }),
  }),
  defineTool({
    name: "verify_backup",
    summary: "Read a backup from its destination and check its SHA-256. One that fails is listed as damaged.",
    category: "backups",
    effect: "read",
    params: { backup_id: backupId },
    subject: onBackup,
    run: async ({ backup_id }, { services: { backups }, job }) =>
      backups.store.describe(await backups.store.verify(await backups.store.require(backup_id), job)),
    text: ({ backup_id, sha256 }) => `Backup ${backup_id} is good: SHA-256 ${sha256}.`,
  }),
  defineTool({
    name: "download_backup",
    summary: "Give the address of a backup's zip. The command line saves it in the current folder.",
    category: "backups",
    effect: "read",
    params: { backup_id: backupId },
    async run({ backup_id }, { services: { backups } }): Promise<DownloadView> {
      const backup = await backups.store.require(backup_id);
      await backups.store.requireFile(backup);
      return {
        ...backups.store.describe(backup),
        file_name: backup.file,
        download_url: `/api/transfers/backups/${backup.id}`,
      };
    },
    text: ({ file_name, size_mb, download_url }) => `${file_name} (${size_mb} MB) is at ${download_url}.`,
  }),
  defineTool({
    name: "restore_backup",
    summary:
      "Replace an environment's data with a backup's, all or nothing. An environment that does not exist is created.",
    category: "backups",
    effect: "destructive",
    params: {
      env_name: environmentName,
      backup_id: backupId,
      backup_first: boolean.default(true).describe("Back up the data that is replaced."),
      branch: name.optional().describe("For a new environment. Defaults to the backup's."),
    },
    createsDatabase: true,
    subject: onEnvironment,
    async run(
      { env_name, backup_id, backup_first, branch },
      { services: { environments, backups }, caller, requireApproval, job },
    ) {
      const backup = await backups.store.require(backup_id);
      if (!canSee(caller, backup.envName))
        throw new ForbiddenError("That backup is of an environment outside this key's limits.");
      const existing = (await environments.store.find(env_name)) && (await environments.store.requireBuilt(env_name));
      if (existing && branch)
        job.warn(`"${env_name}" already exists, so branch was not used. switch_branch changes it.`);
      if (existing && backup.network === "sealed" && !existing.isSealed) {
        const risk = `The backup is of a sealed environment, and "${env_name}" is open.`;
        await requireApproval(risk);
        job.warn(`${risk} update_environment with network=sealed seals it.`);
      }
      const safety = existing && (await backups.restorer.restore(existing, backup, backup_first, job));
      const environment = existing ?? (await backups.restorer.restoreAsNew(backup, { name: env_name, branch }, job));
      return { ...(await environments.views.describe(environment)), backup_id, replaced_as: safety?.id ?? null };
    },
    text: ({ env_name, backup_id, url, replaced_as }) =>
      `Restored ${backup_id} into ${env_name}, at ${url}.${replaced_as ? ` Backup ${replaced_as} holds what it replaced.` : ""}`,
  }),
  defineTool({
    name: "delete_backup",
    summary: "Remove a backup from its destination.",
    category: "backups",
    effect: "destructive",
    params: { backup_id: backupId },
    subject: onBackup,
    async run({ backup_id }, { services: { backups } }) {
      await backups.store.remove(await backups.store.require(backup_id));
      return { backup_id };
    },
    text: ({ backup_id }) => `Deleted backup ${backup_id}.`,
  }),
  defineTool({
    name: "set_backup_schedule",
    summary: "Back up an environment on a cron schedule, and thin out the scheduled backups as they age.",
    category: "backups",
    effect: "write",
    params: {
      env_name: environmentName,
      cron: text.default("0 2 * * *").describe("Minute, hour, day, month and weekday."),
      time_zone: name.default("UTC").describe("Such as Europe/Brussels."),
      daily: integer(0, 365).default(7).describe("Keep the newest backup of this many days."),
      weekly: integer(0, 52).default(4),
      monthly: integer(0, 60).default(12),
      yearly: integer(0, 10).default(2),
      destination,
      keep_last: integer(1, 1000).default(1).describe("Keep this many of the newest in any case."),
    },
    formerNames: { timezone: "time_zone" },
    subject: onEnvironment,
    async run({ env_name, cron, time_zone, destination, keep_last, ...tiers }, { services: { backups } }) {
      const retention = { last: keep_last, ...tiers };
      return describeSchedule(
        await backups.schedules.set({ envName: env_name, cron, timeZone: time_zone, retention, destination }),
      );
    },
    text: ({ env_name, next_run_at }) => `The next backup of ${env_name} is at ${next_run_at}.`,
  }),
  defineTool({
    name: "list_backup_schedules",
    summary: "List backup schedules, with each one's next run and how its last went.",
    category: "backups",
    effect: "read",
    params: { env_name: environmentName.optional() },
    filtersEnvironments: true,
    run: async ({ env_name }, { services: { backups } }) => ({
      schedules: (await backups.schedules.list())
        .filter(({ envName }) => !env_name || envName === env_name)
        .map(describeSchedule),
    }),
    text: ({ schedules }) =>
      listing(schedules, "No backup schedules. set_backup_schedule adds one.", {
        ENVIRONMENT: (each) => each.env_name,
        SCHEDULE: (each) => `${each.cron} ${each.time_zone}`,
        KEEPS: (each) => `${each.daily}d ${each.weekly}w ${each.monthly}m ${each.yearly}y`,
        NEXT: (each) => each.next_run_at,
        LAST: (each) => (each.last_error ? `failed: ${each.last_error}` : each.last_run_at),
      }),
  }),
  defineTool({
    name: "delete_backup_schedule",
    summary: "Stop an environment's scheduled backups. Those already made stay.",
    category: "backups",
    effect: "write",
    params: { env_name: environmentName },
    subject: onEnvironment,
    run: ({ env_name }, { services: { backups } }) => backups.schedules.remove(env_name).then(() => ({ env_name })),
    text: ({ env_name }) => `${env_name} is no longer backed up on a schedule.`,
  }),
];
