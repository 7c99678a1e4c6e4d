import { basename, join } from "node:path";
import { DumpPrograms } from "../../drivers/dumps/dump-programs.ts";
import { DEFAULT_TEAM } from "../../drivers/home/home.ts";
import type { TeamParts } from "../../wiring/services.ts";
import { TemplateSaver } from "../environments/lifecycle/template-saver.ts";
import type { Machine } from "../host/index.ts";
import { ENGINE_HOST } from "../host/postgres-provider.ts";
import { Job } from "../jobs/job.ts";
import { Generations } from "../templates/template-versions.ts";
import type { Archives } from "./archives.ts";
import { Upkeep } from "./backup-maintenance.ts";
import { BackupMaker } from "./backup-maker.ts";
import { BackupRestorer } from "./backup-restorer.ts";
import { Backups } from "./backup-store.ts";
import { Destinations } from "./destinations.ts";
import { Sources } from "./imports/backup-reader.ts";
import { DataLoader } from "./imports/data-loader.ts";
import { Importer } from "./imports/importer.ts";
import { Scratch } from "./imports/scratch.ts";
import { Uploads } from "./imports/uploads.ts";
import { Schedules } from "./schedules.ts";

export function wireArchives(machine: Machine, parts: TeamParts): Archives {
  const { databases, filestores, names, freeBytes } = machine;
  const { paths, table } = parts;
  const settings = machine.settings.backups;
  const programs = dumpPrograms(machine);
  const scratch = new Scratch(join(paths.root, "scratch"));
  const uploads = new Uploads(join(paths.root, "uploads"));
  const destinations = new Destinations(settings, join(paths.root, "backups"), basename(paths.root));
  const sources = new Sources(uploads);
  const loader = new DataLoader({ databases, filestores, programs, freeBytes });
  const base = { ...parts, databases, filestores, settings, scratch, uploads, destinations, sources, loader };

  const generations = new Generations({ ...base, names, buildsFolder: paths.templateBuilds });
  const backups = new Backups({ ...base, records: table("backups") });
  const maker = new BackupMaker({ ...base, backups, programs });
  const restorer = new BackupRestorer({ ...base, backups, maker });
  const schedules = new Schedules({ ...base, backups, maker, records: table("backup_schedules") });
  const { containers } = machine.runtime;
  const { beforeDelete, recover, tick } = new Upkeep({ ...base, backups, maker, restorer, schedules, containers });
  return {
    importer: new Importer({ ...base, generations, backups, defaultImage: machine.settings.odoo_image }),
    saver: new TemplateSaver({ ...base, generations }),
    uploads,
    backups,
    maker,
    restorer,
    schedules,
    destinations,
    beforeDelete,
    recover,
    tick,
  };
}

function dumpPrograms({ runtime, postgres, supply, home, settings, names }: Machine): DumpPrograms {
  return new DumpPrograms({
    containers: runtime.containers,
    postgres,
    image: () =>
      supply.findOrEnsure(
        (!settings.database.url && home.installation()?.databaseImage) || settings.database.image,
        new Job(),
      ),
    async network() {
      const gateway = await runtime.networks.ensure(names.network(DEFAULT_TEAM));
      return {
        network: names.network(DEFAULT_TEAM),
        hosts: Object.fromEntries(gateway ? [[ENGINE_HOST, gateway]] : []),
      };
    },
  });
}
