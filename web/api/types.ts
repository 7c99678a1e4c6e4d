export type { EnvironmentView, Status } from "../../server/core/environments/views.ts";
export type { ModuleView } from "../../server/core/inside/modules.ts";
export type { TestResult } from "../../server/core/inside/test-runner.ts";
export type { Step } from "../../server/core/jobs/job.ts";
export type { JobRecord } from "../../server/core/jobs/jobs.ts";
export type { Outcome } from "../../server/core/smart-pull/deployer.ts";
export type { DeploymentView } from "../../server/core/smart-pull/deployments.ts";
export type { Action, Plan } from "../../server/core/smart-pull/plan.ts";
export type { TemplateView } from "../../server/core/templates/templates.ts";
export type { SnapshotView } from "../../server/tools/catalogue/snapshots.ts";

export interface Sample {
  at: string;
  cpu_percent: number;
  memory_mb: number;
}
export interface Behind {
  env_name: string;
  behind: number | null;
  more: boolean;
}
export interface TracebackGroup {
  fingerprint: string;
  count: number;
  first_seen: string;
  last_seen: string;
  location: string;
  message: string;
  text: string;
}
export interface Mail {
  id: number;
  date: string;
  from: string;
  to: string;
  subject: string;
  state: string;
  body: string;
}
export interface OdooUser {
  id: number;
  login: string;
  name: string;
  share: boolean;
}
export interface DiskItem {
  kind: string;
  name: string;
  size_mb: number;
}
export interface Alert {
  id: string;
  kind: "crash" | "out-of-memory" | "low-disk";
  env_name: string | null;
  message: string;
  at: string;
}
