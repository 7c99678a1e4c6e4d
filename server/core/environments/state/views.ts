import type { Secrets } from "../../../drivers/home/secrets.ts";
import { describeShortcutsOff } from "../../../drivers/odoo/shortcuts.ts";
import type { Databases } from "../../../drivers/postgres/databases.ts";
import type { ContainerSummary, Containers } from "../../../drivers/runtime/containers.ts";
import type { NetworkMode } from "../../../support/host-rules.ts";
import { LOOPBACK } from "../../../support/ports.ts";
import { megabytes } from "../../../support/text.ts";
import { describePin, type PinView } from "../../code/code-version.ts";
import { envVarNames } from "../../instances/env-vars.ts";
import type { ServiceView } from "../../instances/network/service-containers.ts";
import type { Sanitization } from "../../instances/odoo-conf.ts";
import type { SanitizeReport } from "../../instances/sanitize/sanitizer.ts";
import { measureUsage } from "../../instances/usage.ts";
import type { JobQueue } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { Environment } from "./environment.ts";
import type { EnvironmentStore } from "./environment-store.ts";
import { describeProblems } from "./health.ts";
import type { EnvironmentRecord } from "./record.ts";
import type { Status } from "./status.ts";

export interface EnvironmentView {
  env_name: string;
  git_branch: string;
  status: Status;
  url: string;
  direct_url: string;
  database: string;
  odoo_image: string;
  repo_url: string | null;
  local_path: string | null;
  /** It serves a copy of that folder, which is renewed only while the folder is on its branch. */
  only_branch: boolean;
  template_name: string | null;
  commit: string | null;
  commit_subject: string;
  /** The number of the last deployment that was committed. */
  last_deployment: number | null;
  protected: boolean;
  closed_to_agents: boolean;
  sanitized: boolean;
  sanitization: Sanitization;
  network: NetworkMode;
  allow_hosts: string[];
  sanitize_report: SanitizeReport | null;
  extra_addons: PinView[];
  env_var_names: string[];
  debug_port: number | null;
  container: string;
  workspace: string;
  /** Why it is failed or degraded. */
  failure: string | null;
  /** For each shortcut that does not apply to its Odoo: what happens instead, and why. */
  shortcuts_off: string[];
  created_at: string;
}

export interface EnvironmentInfo extends EnvironmentView {
  cpu_percent: number | null;
  memory_mb: number | null;
  database_mb: number;
  services: ServiceView[];
  /** Files and settings of the project that are not used, and copies of modules that are not served. */
  notes: string[];
}

/** Users stop and remove containers by hand, so the status comes from the engine and is not stored. */
function deriveStatus(record: EnvironmentRecord, container: ContainerSummary | undefined, busy: boolean): Status {
  if (record.creating) return "creating";
  if (record.pending && !(busy && record.pending.step === "copying")) return busy ? "updating" : "failed";
  if (record.failure || container?.state === "crashed") return "failed";
  if (container?.state === "running" && record.health?.problems.length) return "degraded";
  return container?.state ?? "stopped";
}

interface Deps {
  environments: EnvironmentStore;
  containers: Containers;
  databases: Databases;
  jobs: JobQueue;
  secrets: Secrets;
}

/** Environments as users see them. */
export class EnvironmentViews {
  constructor(private readonly deps: Deps) {}

  async list(): Promise<EnvironmentView[]> {
    const [environments, containers] = await Promise.all([this.deps.environments.list(), this.deps.containers.list()]);
    const byName = new Map(containers.map((container) => [container.name, container]));
    return environments.map((environment) => this.view(environment, byName.get(environment.record.instance.container)));
  }

  async describe(environment: Environment): Promise<EnvironmentView> {
    return this.view(environment, await this.deps.containers.inspect(environment.record.instance.container));
  }

  async info(environment: Environment): Promise<EnvironmentInfo> {
    const { container, database } = environment.record.instance;
    const [view, usage, bytes, services] = await Promise.all([
      this.describe(environment),
      measureUsage(this.deps.containers, container),
      this.deps.databases.sizeBytes(database),
      environment.instance.network.listServices(),
    ]);
    return {
      ...view,
      cpu_percent: usage?.cpu_percent ?? null,
      memory_mb: usage?.memory_mb ?? null,
      database_mb: megabytes(bytes),
      services,
      notes: environment.record.notes ?? [],
    };
  }

  private view(environment: Environment, container: ContainerSummary | undefined): EnvironmentView {
    const { record } = environment;
    const { branch, code, image, extras, sealedEnvVars, debug } = record.release;
    const status = deriveStatus(record, container, this.deps.jobs.isBusy(environmentSubject(record.name)));
    const problems = status === "degraded" && record.health ? describeProblems(record.health) : null;
    return {
      env_name: record.name,
      git_branch: branch,
      status,
      url: environment.url,
      direct_url: `http://${LOOPBACK}:${record.port}`,
      database: record.instance.database,
      odoo_image: image,
      repo_url: record.localPath ? null : code.origin,
      local_path: record.localPath,
      only_branch: record.onlyBranch ?? false,
      template_name: record.templateName,
      commit: code.commit,
      commit_subject: code.subject,
      last_deployment: record.deployment ?? null,
      protected: environment.isProtected,
      closed_to_agents: record.closedToAgents ?? false,
      sanitized: record.sanitization === "done",
      sanitization: record.sanitization,
      network: record.network ?? "open",
      allow_hosts: record.allowHosts ?? [],
      sanitize_report: record.sanitizeReport ?? null,
      extra_addons: extras.map(describePin),
      env_var_names: envVarNames(sealedEnvVars, this.deps.secrets),
      debug_port: debug ? record.debugPort : null,
      container: record.instance.container,
      workspace: environment.workspace,
      failure: record.failure ?? problems,
      shortcuts_off: describeShortcutsOff(record.health?.shortcutsOff ?? {}),
      created_at: record.createdAt,
    };
  }
}
