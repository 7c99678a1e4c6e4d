import type { Identity } from "../core/access/caller.ts";
import { OWNER_ID, ownerOf } from "../core/access/caller.ts";
import { createAccessServices } from "../core/access/index.ts";
import type { InstallationAccess } from "../core/access/installation.ts";
import type { CallTool } from "../core/automation/authors.ts";
import { currentUrlOf } from "../core/automation/connections/addresses.ts";
import type { AutomationServices } from "../core/automation/index.ts";
import { createAutomationServices } from "../core/automation/index.ts";
import { createBackupServices } from "../core/backups/index.ts";
import { createCodeServices } from "../core/code/index.ts";
import type { EnvironmentServices } from "../core/environments/index.ts";
import { createEnvironmentServices } from "../core/environments/index.ts";
import { createExportServices } from "../core/exports/index.ts";
import type { Capacity } from "../core/host/capacity.ts";
import type { Host } from "../core/host/index.ts";
import type { Infrastructure } from "../core/host/infrastructure.ts";
import { createInstanceServices } from "../core/instances/index.ts";
import { createJobServices } from "../core/jobs/index.ts";
import type { TemplateServices } from "../core/templates/index.ts";
import { createTemplateServices } from "../core/templates/index.ts";
import type { TeamStorage } from "../drivers/store/team-storage.ts";
import type { Services } from "../tools/services.ts";

/** What the teams of an installation share. */
export interface SharedDeps {
  host: Host;
  infrastructure: Infrastructure;
  capacity: Capacity;
  access: InstallationAccess;
  callTool: CallTool;
  urlOf(team: string, slug: string): string;
  /** Where forges and people reach the service. */
  serviceUrl(): string;
}

/** Builds one team's services, from the lowest folder up. A lower one reaches a higher one only through a callback. */
export function createServices(name: string, shared: SharedDeps): Services {
  const { host, capacity, callTool, serviceUrl } = shared;
  const { teams, identities } = shared.access;
  const team: TeamStorage = {
    name,
    paths: host.home.team(name),
    table: (table, onChange) => host.control.collection(table, name, onChange),
  };

  const jobs = createJobServices(team);
  const code = createCodeServices(team, {
    secrets: host.secrets,
    currentUrlOf: async (url) => currentUrlOf(url, await automation.connections.list()),
    listExtraUses: async () => [
      ...(await environments.store.list()).flatMap(({ name: user, record }) =>
        record.release.extras.map((pin) => ({ user, pin })),
      ),
      ...(await templates.store.list()).flatMap((template) =>
        template.source.extras.map((pin) => ({ user: `template ${template.name}`, pin })),
      ),
    ],
  });
  const instances = createInstanceServices(team, {
    host,
    code,
    network: () => shared.infrastructure.networkOf(name),
    onPurge: (id) => environments.deployments.trim(id, 0).then(() => environments.snapshots.deleteRecords(id)),
  });
  const templates: TemplateServices = createTemplateServices(team, { host, jobs, code, instances });
  const environments: EnvironmentServices = createEnvironmentServices(team, {
    host,
    capacity,
    jobs,
    code,
    instances,
    templates,
    urlOf: (slug) => shared.urlOf(name, slug),
    teamLimit: () => teams.require(name).max_environments,
  });
  const backups = createBackupServices(team, { host, jobs, code, instances, templates, environments });
  const exports = createExportServices(team, { host, code, instances });
  const access = createAccessServices(team, { host, jobs, installation: shared.access });
  const identityOf = (id: string): Identity | undefined => (id === OWNER_ID ? ownerOf(name) : identities.byId(id));
  const automation: AutomationServices = createAutomationServices(team, {
    host,
    jobs,
    code,
    environments,
    serviceUrl,
    identityOf,
    callTool,
  });
  return { automation, access, backups, exports, environments, templates, instances, code, jobs };
}
