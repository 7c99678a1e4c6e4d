import type { ResolvedEntry } from "../project/files.ts";
import { type Manifest, majorVersionOf } from "../project/manifest.ts";
import type { ModuleUsage, ProjectContext } from "../project/project.ts";
import type { Budgets } from "./limits.ts";
import type { Revision } from "./revision.ts";

/** Maps models to the methods and attributes that their SQL is built from. */
export interface SqlMembers {
  /** `init()` or `_auto_init()` rests on these, so they take effect in an upgrade. */
  init: Record<string, string[]>;
  /** `_table_query` rests on these, and Odoo builds that on each read. */
  tableQuery: Record<string, string[]>;
}

/** Describes the modules that come with the image. */
export interface OdooCode {
  serves(module: string): boolean;
  sqlMembers: SqlMembers;
}

/** Only a deployment knows these. Without them, the rules assume what needs the stronger action. */
export interface DiffContext extends ProjectContext {
  odoo?: OdooCode;
  /** Lists the database's active languages, such as "fr_BE". */
  languages?: string[];
}

/** Holds the two revisions that are compared, and what every rule needs to know about the comparison. */
export interface Diff extends Pick<DiffContext, "odoo" | "languages"> {
  before: Revision;
  after: Revision;
  budgets: Budgets;
  /** This is the version of the running Odoo, such as "19.0". */
  series: string | undefined;
  use: ModuleUsage | undefined;
  /** Asks for findings to list what an upgrade removes. That takes more reading, so only a deploy turns it on. */
  removals: boolean;
}

export interface ChangedFile {
  /** The name is relative to the folder that was compared, such as a module. */
  name: string;
  /** The path is relative to the repository. */
  path: string;
  before: ResolvedEntry | undefined;
  after: ResolvedEntry | undefined;
}

/** Holds the changed files of one module that is installable both before and after. */
export interface ModuleDiff extends Diff {
  module: string;
  manifests: BeforeAfter<Manifest>;
  changes: ChangedFile[];
}

export interface BeforeAfter<Value> {
  before: Value;
  after: Value;
}

/** Returns the version of the running Odoo if it is known, and otherwise the one in the module's version. */
export function seriesFor({ series, manifests }: ModuleDiff): string | undefined {
  const major = majorVersionOf(manifests.after.version);
  return series ?? (major === undefined ? undefined : `${major}.0`);
}

/** Odoo will not load an unused module, so a broken file in it need not stop the plan. */
export function isUnused({ use }: Diff, module: string): boolean {
  return use !== undefined && (use.shared || use.creating) && !use.isInstalled(module);
}
