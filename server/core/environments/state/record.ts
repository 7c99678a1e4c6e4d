import type { NetworkMode } from "../../../support/host-rules.ts";
import type { InstanceRecord } from "../../instances/instance.ts";
import type { Sanitization } from "../../instances/odoo-conf.ts";
import type { Release } from "../../instances/release-resolver.ts";
import type { SanitizeReport } from "../../instances/sanitize/sanitizer.ts";
import type { Health } from "../../instances/start-check.ts";
import type { DeployJournal } from "./deploy-journal.ts";

/** Says that an environment was made for a preview, and not by hand. */
export interface PreviewMark {
  id: string;
  /** A fork's approved commit, which stands in for the tip of the branch. */
  commit?: string;
}

export interface EnvironmentRecord {
  name: string;
  /** Its host name's first label. */
  slug: string;
  createdAt: string;
  creating: boolean;
  templateName: string | null;
  sanitize: boolean;
  sanitization: Sanitization;
  autoInstall: string[];
  localPath: string | null;
  /** The container gets a copy of that folder at each apply: its user may not read it, or `onlyBranch` is set. */
  mirrored: boolean;
  /** It takes the folder's files only while the folder is on its branch, so that each branch keeps its own code. */
  onlyBranch?: boolean;
  gitUser: string | null;
  port: number | null;
  debugPort: number | null;
  instance: InstanceRecord;
  /** The last one that was applied successfully. */
  release: Release;
  /** The fingerprint of the release that Odoo started from. It is empty when Odoo must restart in any case. */
  fingerprint: string;
  /** The id that the release's image had when Odoo last started. Its tag may have moved since. */
  baseImageId?: string;
  /** Installed modules whose code is absent, so they could not be neutralized. */
  withoutCode: string[];
  /** What the check after its last start found. Absent if release 0.1 started it. */
  health?: Health;
  /** Modules whose upgrade to other code failed with no snapshot to go back to. The next pull upgrades them. */
  halfUpgraded?: string[];
  /** What its user has been told about the project's files, and is not told again. */
  notes?: string[];
  /** Absent if nobody chose, and the network is then open. */
  network?: NetworkMode;
  /** What it may reach while it is sealed, each as `host[:port]`. */
  allowHosts?: string[];
  /** Absent if an earlier release sanitized its data. */
  sanitizeReport?: SanitizeReport;
  closedToAgents?: boolean;
  preview?: PreviewMark;
  /** The journal of the deployment that is under way. */
  pending?: DeployJournal;
  /** The number of the last deployment that was committed. */
  deployment?: number;
  /** Why Odoo does not serve. */
  failure?: string;
}
