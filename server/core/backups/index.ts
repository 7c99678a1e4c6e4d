import { join } from "node:path";
import { DumpPrograms } from "../../drivers/dumps/dump-programs.ts";
import { DEFAULT_TEAM } from "../../drivers/home/home.ts";
import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import type { CodeServices } from "../code/index.ts";
import type { EnvironmentServices } from "../environments/index.ts";
import type { Host } from "../host/index.ts";
import { ENGINE_HOST } from "../host/postgres-provider.ts";
import type { InstanceServices } from "../instances/index.ts";
import type { JobServices } from "../jobs/index.ts";
import { Job } from "../jobs/job.ts";
import type { TemplateServices } from "../templates/index.ts";
import { BackupMaintenance } from "./backup-maintenance.ts";
import { BackupMaker } from "./backup-maker.ts";
import { BackupRestorer } from "./backup-restorer.ts";
import { BackupStore } from "./backup-store.ts";
import { Destinations } from "./destinations.ts";
import { BackupReader } from "./imports/backup-reader.ts";
import { DataLoader } from "./imports/data-loader.ts";
import { Importer } from "./imports/importer.ts";
import { SpaceGuard } from "./imports/space.ts";
import { TempFolders } from "./imports/temp-folders.ts";
import { Uploads } from "./imports/uploads.ts";
import { Schedules } from "./schedules.ts";

export interface BackupServices {
  store: BackupStore;
  maker: BackupMaker;
  restorer: BackupRestorer;
  schedules: Schedules;
  destinations: Destinations;
  maintenance: BackupMaintenance;
  importer: Importer;
  uploads: Uploads;
}

interface Deps {
  host: Host;
  jobs: JobServices;
  code: CodeServices;
  instances: InstanceServices;
  templates: TemplateServices;
  environments: EnvironmentServices;
}

export function createBackupServices({ name, paths, table }: TeamStorage, deps: Deps): BackupServices {
  const { host } = deps;
  const settings = host.settings.backups;
  const { store: templates, versions } = deps.templates;
  const { store: environments, creator, runner, databaseSetup, snapshots, edits, alerts } = deps.environments;
  const below = { ...host, ...deps.code, ...deps.instances, settings, templates, environments, jobs: deps.jobs.queue };

  const programs = dumpPrograms(host);
  const space = new SpaceGuard((bytes) => host.spares.makeRoom(bytes));
  const tempFolders = new TempFolders(join(paths.root, "scratch"));
  const uploads = new Uploads(join(paths.root, "uploads"), space);
  const destinations = new Destinations(settings, join(paths.root, "backups"), name);
  const reader = new BackupReader(uploads, space);
  const loader = new DataLoader({ ...host, programs, space });
  const backups = new BackupStore({ ...below, records: table("backups"), destinations, reader });
  const common = { ...below, backups, destinations, tempFolders, uploads, reader, loader };

  const maker = new BackupMaker({ ...common, programs, runner, space });
  const restorer = new BackupRestorer({ ...common, maker, creator, snapshots, runner, databaseSetup, edits });
  const schedules = new Schedules({ ...common, records: table("backup_schedules"), maker, alerts });
  const { containers } = host.runtime;
  const maintenance = new BackupMaintenance({ ...common, maker, restorer, schedules, containers });
  const importer = new Importer({ ...common, versions, defaultImage: host.settings.odoo_image });
  return { store: backups, maker, restorer, schedules, destinations, maintenance, importer, uploads };
}

function dumpPrograms({ runtime, postgres, postgresProvider, names }: Host): DumpPrograms {
  return new DumpPrograms({
    containers: runtime.containers,
    postgres,
    image: () => postgresProvider.dumpImage(new Job()),
    async network() {
      const gateway = await runtime.networks.ensure(names.network(DEFAULT_TEAM));
      return {
        network: names.network(DEFAULT_TEAM),
        hosts: Object.fromEntries(gateway ? [[ENGINE_HOST, gateway]] : []),
      };
    },
  });
}
