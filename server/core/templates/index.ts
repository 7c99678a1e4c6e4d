import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import type { CodeServices } from "../code/index.ts";
import type { Host } from "../host/index.ts";
import type { InstanceServices } from "../instances/index.ts";
import type { JobServices } from "../jobs/index.ts";
import { AutomaticTemplates } from "./automatic-templates.ts";
import { TemplateBuilder } from "./template-builder.ts";
import type { TemplateRecord } from "./template-store.ts";
import { TemplateStore } from "./template-store.ts";
import { TemplateVersions } from "./template-versions.ts";

export interface TemplateServices {
  store: TemplateStore;
  versions: TemplateVersions;
  builder: TemplateBuilder;
  automatic: AutomaticTemplates;
}

interface Deps {
  host: Host;
  jobs: JobServices;
  code: CodeServices;
  instances: InstanceServices;
}

export function createTemplateServices({ paths, table }: TeamStorage, deps: Deps): TemplateServices {
  const { databases, filestores, names, settings, spares } = deps.host;
  const { gitCache, pins } = deps.code;
  const { store: instances, images, releases } = deps.instances;
  const records = table<TemplateRecord>("templates", () => deps.jobs.events.publish("template", {}));
  const storage = { instances, gitCache, databases, filestores, names };
  const store = new TemplateStore({ ...storage, records, settings, spares });
  const versions = new TemplateVersions({ ...storage, templates: store, buildsFolder: paths.templateBuilds });
  const defaults = { defaultImage: settings.odoo_image, defaultRepoUrl: settings.repo_url };
  const builder = new TemplateBuilder({
    templates: store,
    versions,
    instances,
    releases,
    images,
    gitCache,
    pins,
    ...defaults,
  });
  const automatic = new AutomaticTemplates({
    templates: store,
    builder,
    images,
    gitCache,
    ...defaults,
  });
  return { store, versions, builder, automatic };
}
