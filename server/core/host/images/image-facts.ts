import { readFile } from "node:fs/promises";
import type { ShortcutsOff } from "../../../drivers/odoo/shortcuts.ts";
import type { Containers } from "../../../drivers/runtime/containers.ts";
import type { SqlMembers } from "../../../smart-pull/diff/diff.ts";
import { ImageError } from "../../../support/errors.ts";
import { packagePath } from "../../../support/package.ts";
import { lastLines } from "../../../support/text.ts";
import type { InstallFailure } from "./dependency-failures.ts";

/** Facts of another format are read from the image again. */
export const FACTS_FORMAT = 4;

const SCRIPTS = ["probe.py", "image_modules.py", "image_models.py", "image_sql.py", "shortcuts.py"];
const RUN = `cd "$(mktemp -d)" && ${SCRIPTS.map((name, at) => `printf %s "$${at + 1}" >${name}`).join(" && ")} && python3 probe.py`;

export interface ImageModule {
  folder: string;
  version: string | null;
}

/** What a container of the image reports about itself. */
export interface ImageFacts {
  format: number;
  /** The Odoo user, as uid:gid. */
  owner: string;
  /** Such as "19.0". */
  series: string;
  addonsPath: string[];
  /** The start of the addons path, where Odoo looks before it looks in any repository. */
  builtIn: string[];
  modules: Record<string, ImageModule>;
  sqlMembers: SqlMembers;
  shortcutsOff: ShortcutsOff;
  /** A folder whose .pth files its Python runs at each start. */
  sitePackages: string;
  /** Optional dependencies that could not be installed. */
  skipped: InstallFailure[];
}

export function imageModule({ modules }: ImageFacts, name: string): ImageModule | undefined {
  return Object.hasOwn(modules, name) ? modules[name] : undefined;
}

export async function probeImage(containers: Containers, name: string, id: string): Promise<ImageFacts> {
  const sources = await Promise.all(SCRIPTS.map((file) => readFile(packagePath("assets", "container", file), "utf8")));
  const { exitCode, output } = await containers.runOnce({ image: id, command: ["sh", "-c", RUN, "sh", ...sources] });
  // Importing Odoo may print warnings, and the two streams arrive in any order.
  const answer = output.split("\n").find((line) => line.startsWith('{"owner"'));
  if (exitCode === 0 && answer) return { format: FACTS_FORMAT, ...JSON.parse(answer) };
  throw new ImageError(
    `${name} is not an Odoo image: it needs the user \`odoo\`, and a python3 that imports \`odoo\`. ` +
      `Use one built on odoo:<version>.\n${lastLines(output, 1)}`,
  );
}
