import type { AccessServices } from "../core/access/index.ts";
import type { Teams } from "../core/access/teams.ts";
import type { AutomationServices } from "../core/automation/index.ts";
import type { BackupServices } from "../core/backups/index.ts";
import type { CodeServices } from "../core/code/index.ts";
import type { EnvironmentServices } from "../core/environments/index.ts";
import type { ExportServices } from "../core/exports/index.ts";
import type { InstanceServices } from "../core/instances/index.ts";
import type { JobServices } from "../core/jobs/index.ts";
import type { TemplateServices } from "../core/templates/index.ts";
import { memo } from "../support/collections.ts";

/** What tools and routes may use of one team, with one member for each folder of `core/`. */
export interface Services {
  automation: AutomationServices;
  access: AccessServices;
  backups: BackupServices;
  exports: ExportServices;
  environments: EnvironmentServices;
  templates: TemplateServices;
  instances: InstanceServices;
  code: CodeServices;
  jobs: JobServices;
}

/** Each team has services of its own, which hold nothing of another's. They are built on first use. */
export class ServicesByTeam {
  private readonly built = new Map<string, Services>();

  constructor(
    private readonly teams: Teams,
    private readonly create: (team: string) => Services,
  ) {}

  all(): Services[] {
    return this.teams.list().map(({ name }) => this.require(name));
  }

  find(team: string): Services | undefined {
    return this.teams.find(team) && this.require(team);
  }

  require(team: string): Services {
    return memo(this.built, this.teams.require(team).name, () => this.create(team));
  }

  forget(team: string): void {
    this.built.delete(team);
  }
}
