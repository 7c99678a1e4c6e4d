import type { Home } from "../../server/drivers/home/home.ts";
import type { Settings } from "../../server/drivers/home/settings.ts";
import type { Runtime } from "../../server/drivers/runtime/runtime.ts";
import { compareVersions } from "../../server/support/odoo-versions.ts";

export interface CheckContext {
  home: Home;
  settings(): Promise<Settings>;
  /** Returns the runtime, already connected. */
  runtime(): Promise<Runtime>;
}

/** A note informs the user without failing `doctor`. */
export interface Note {
  note: string;
}

export interface Check {
  name: string;
  /** The check is skipped unless these earlier checks have passed. */
  needs?: string[];
  /** Returns what it found, or undefined if the check does not apply. On failure it throws the cause and the fix. */
  run(context: CheckContext): Promise<string | Note | undefined>;
}

export function fail(causeAndFix: string): never {
  throw new Error(causeAndFix);
}

export function requireVersion(version: string, minimum: string, program: string): string {
  return compareVersions(version, minimum) >= 0
    ? version
    : fail(`${version} is too old. Install ${program} ${minimum} or later.`);
}
