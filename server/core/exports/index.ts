import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import type { CodeServices } from "../code/index.ts";
import type { Host } from "../host/index.ts";
import type { InstanceServices } from "../instances/index.ts";
import { ExportBases } from "./bases.ts";
import { Exporter } from "./exporter.ts";
import { PackageLayers } from "./package-layers.ts";
import { ExportSources } from "./sources.ts";

export interface ExportServices {
  exporter: Exporter;
}

interface Deps {
  host: Host;
  code: CodeServices;
  instances: InstanceServices;
}

export function createExportServices({ name: team }: TeamStorage, { host, code, instances }: Deps): ExportServices {
  const { runtime, settings, names } = host;
  return {
    exporter: new Exporter({
      team,
      images: runtime.images,
      reservedImages: [settings.odoo_image, settings.database.image],
      pushTo: new Map(Object.entries(settings.exports.push_to)).get(team) ?? [],
      gitCache: code.gitCache,
      releases: instances.releases,
      odooImages: instances.images,
      sources: new ExportSources(code),
      bases: new ExportBases(runtime.images, instances.images),
      packages: new PackageLayers(runtime, names.engine),
    }),
  };
}
