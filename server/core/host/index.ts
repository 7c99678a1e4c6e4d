import { freeBytesAt } from "../../drivers/disk.ts";
import { engineAddresses } from "../../drivers/docker/address.ts";
import { dockerRuntime } from "../../drivers/docker/docker-runtime.ts";
import { type FilestoreMode, Filestores } from "../../drivers/filestore/filestores.ts";
import type { Home } from "../../drivers/home/home.ts";
import { Secrets } from "../../drivers/home/secrets.ts";
import { loadSettings, type Settings } from "../../drivers/home/settings.ts";
import { Databases } from "../../drivers/postgres/databases.ts";
import { PostgresServer } from "../../drivers/postgres/server.ts";
import type { Runtime } from "../../drivers/runtime/runtime.ts";
import { ControlDatabase } from "../../drivers/store/control-database.ts";
import { Locks } from "../../support/async.ts";
import { Job } from "../jobs/job.ts";
import { ImageSupply } from "./images/image-provider.ts";
import { PostgresHost } from "./postgres-provider.ts";
import { ResourceNames } from "./resource-names.ts";

/** What all teams of one installation share. */
export interface Machine {
  home: Home;
  settings: Settings;
  secrets: Secrets;
  names: ResourceNames;
  runtime: Runtime;
  supply: ImageSupply;
  postgres: PostgresServer;
  postgresHost: PostgresHost;
  databases: Databases;
  control: ControlDatabase;
  filestores: Filestores;
  filestoreMode(): Promise<FilestoreMode>;
  /** On the fuller of the home's disk and the engine's. */
  freeBytes(): Promise<number>;
}

/** Connects to nothing yet. */
export async function wireMachine(home: Home): Promise<Machine> {
  const settings = await loadSettings(home);
  const { id, engine } = home.initialize();
  const secrets = new Secrets(home.secretKey());
  const names = new ResourceNames(id);
  const runtime = dockerRuntime(engineAddresses(engine), id);
  const supply = new ImageSupply(runtime.images, settings.images);
  const postgres = new PostgresServer();
  const databases = new Databases(postgres, names.ownerRole);
  const filestores = new Filestores(runtime, {
    prefix: names.engine,
    toolImage: () => supply.findOrEnsure(home.installation()?.databaseImage ?? settings.odoo_image, new Job()),
  });
  const probing = new Locks();
  const filestoreMode = (): Promise<FilestoreMode> =>
    probing.hold("", async () => {
      if (settings.filestore !== "auto") return settings.filestore;
      if (home.installation()?.overlay === undefined) home.remember({ overlay: await filestores.supportsOverlay() });
      return home.installation()?.overlay ? "overlay" : "hardlink";
    });
  return {
    home,
    settings,
    secrets,
    names,
    runtime,
    supply,
    postgres,
    postgresHost: new PostgresHost({
      runtime,
      postgres,
      supply,
      home,
      secrets,
      names,
      settings: settings.database,
      caps: settings.limits,
      odooImage: settings.odoo_image,
    }),
    databases,
    control: new ControlDatabase(postgres, databases, names.controlDatabase),
    filestores,
    filestoreMode,
    async freeBytes() {
      const [inHome, engineDisk] = await Promise.all([freeBytesAt(home.root), filestores.space()]);
      return Math.min(inHome, engineDisk.freeBytes);
    },
  };
}
