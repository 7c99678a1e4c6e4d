import pLimit from "p-limit";
import { freeBytesAt } from "../../drivers/disk.ts";
import { Filestores } from "../../drivers/filestore/filestores.ts";
import type { Home } from "../../drivers/home/home.ts";
import { Secrets } from "../../drivers/home/secrets.ts";
import { loadSettings, type Settings } from "../../drivers/home/settings.ts";
import { openRuntime } from "../../drivers/open-runtime.ts";
import { Databases } from "../../drivers/postgres/databases.ts";
import { PostgresServer } from "../../drivers/postgres/server.ts";
import type { Runtime } from "../../drivers/runtime/runtime.ts";
import type { FilestoreMode } from "../../drivers/runtime/storage.ts";
import { ControlDatabase } from "../../drivers/store/control-database.ts";
import { Job } from "../jobs/job.ts";
import { HelperImage, helperBases } from "./images/helper-image.ts";
import { ImageProvider } from "./images/image-provider.ts";
import { PostgresProvider } from "./postgres-provider.ts";
import { ResourceNames } from "./resource-names.ts";
import { SpareDatabases } from "./spare-databases.ts";

/** What all teams of one installation share. */
export interface Host {
  home: Home;
  settings: Settings;
  secrets: Secrets;
  names: ResourceNames;
  runtime: Runtime;
  imageProvider: ImageProvider;
  helperImage: HelperImage;
  postgres: PostgresServer;
  postgresProvider: PostgresProvider;
  databases: Databases;
  spares: SpareDatabases;
  control: ControlDatabase;
  filestores: Filestores;
  filestoreMode(): Promise<FilestoreMode>;
  /** On the fuller of the home's disk and the engine's. */
  freeBytes(): Promise<number>;
}

/** Connects to nothing yet. */
export async function createHost(home: Home): Promise<Host> {
  const settings = await loadSettings(home);
  const { id } = home.initialize();
  const secrets = new Secrets(home.secretKey());
  const names = new ResourceNames(id);
  const runtime = await openRuntime(home, settings, {
    prefix: names.engine,
    root: home.root,
    shellImage: () => imageProvider.findOrEnsure(home.installation()?.databaseImage ?? settings.odoo_image, new Job()),
    pythonImage: () => imageProvider.findOrEnsure(settings.odoo_image, new Job()),
  });
  const imageProvider: ImageProvider = new ImageProvider(runtime.images, settings.images);
  const postgres = new PostgresServer();
  const databases = new Databases(postgres, names.ownerRole);
  const filestores = new Filestores(runtime.stores);
  const lock = pLimit(1);
  const filestoreMode = (): Promise<FilestoreMode> =>
    lock(async () => {
      if (settings.filestore !== "auto") return settings.filestore;
      if (home.installation()?.overlay === undefined)
        home.updateInstallation({ overlay: (await runtime.stores.bestMode()) === "overlay" });
      return home.installation()?.overlay ? "overlay" : "hardlink";
    });
  const postgresProvider = new PostgresProvider({
    runtime,
    postgres,
    imageProvider,
    home,
    secrets,
    names,
    settings: settings.database,
    limits: settings.limits,
    odooImage: settings.odoo_image,
  });
  const spares = new SpareDatabases({
    databases,
    names,
    fromMb: settings.database.spares_from_mb,
    lowDiskMb: settings.low_disk_mb,
    async freeBytes() {
      const [inHome, inPostgres] = await Promise.all([
        freeBytesAt(home.root),
        postgresProvider.dataFolder?.freeBytes(),
      ]);
      return inPostgres === undefined ? undefined : Math.min(inHome, inPostgres);
    },
  });
  return {
    home,
    settings,
    secrets,
    names,
    runtime,
    imageProvider,
    helperImage: new HelperImage(runtime.images, imageProvider, () => helperBases(home, settings)),
    postgres,
    postgresProvider,
    databases,
    spares,
    control: new ControlDatabase(postgres, databases, names.controlDatabase),
    filestores,
    filestoreMode,
    async freeBytes() {
      const [inHome, engineDisk] = await Promise.all([freeBytesAt(home.root), filestores.space()]);
      return Math.min(inHome, engineDisk.freeBytes);
    },
  };
}
