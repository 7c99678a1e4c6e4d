import type { Home } from "../../server/drivers/home/home.ts";
import type { Settings } from "../../server/drivers/home/settings.ts";
import type { Runtime } from "../../server/drivers/runtime/runtime.ts";
import { compareVersions } from "../../server/support/odoo-versions.ts";

export interface CheckContext {
  home: Home;
  settings(): Promise<Settings>;
  /** Connected. */
  runtime(): Promise<Runtime>;
}

/** Something that the user should know, and that does not fail `doctor`. */
export interface Note {
  note: string;
}

export interface Check {
  name: string;
  /** It is left out unless these checks, listed before it, have passed. */
  needs?: string[];
  /** Returns what it found, or undefined where it does not apply. Throws the cause of a failure and its fix. */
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
