import { CHECKOUT, DATA_DIR, EXTRA_REPOS, LINKED_ADDONS } from "../../drivers/odoo/paths.ts";
import { memo } from "../../support/collections.ts";
import { formatIni, type Ini } from "../../support/ini.ts";
import { keptOptions, serverWideModules, type UserConf } from "../instances/odoo-conf.ts";
import { EXTRA_ADDONS, LINKS, REPOSITORY } from "./paths.ts";
import { holdsSecret } from "./secret-text.ts";

const MOVED = new Map([
  [CHECKOUT, REPOSITORY],
  [EXTRA_REPOS, EXTRA_ADDONS],
  [LINKED_ADDONS, LINKS],
]);
const MOUNT = new RegExp(`(?<=^|[\\s,])(${[...MOVED.keys()].join("|")})(?=$|[/,])`, "g");
/** Wider than the sanitizer's rule: a setting that is missing is easily added, and one that leaked is out for good. */
const MAY_BE_SECRET = /passw|secret|token|(^|[_.])key$/;
/** Other sections are server_environment's, and hold a stage's accounts under any name. */
const SECTIONS = ["options", "queue_job"];

/** Replaces the paths of an environment's mounts with those of an exported image. */
export function inExport(text: string): string {
  return text.replace(MOUNT, (mount) => MOVED.get(mount) ?? mount);
}

/** The image's odoo.conf, and the names of the project's settings that it lacks. */
export function exportedConf(
  given: UserConf,
  addonsPath: string[],
  absentModules: string[],
): { text: string; dropped: string[]; hasWorkers: boolean } {
  // The team's file is in no commit, and is meant for development.
  const user: UserConf = given.fromRepository ? given : { ...given, sections: new Map() };
  const kept = new Set([...keptOptions(user, "not-needed").map(([name]) => name), "workers"]);
  const dropped: string[] = [];
  const sections: Ini = new Map([["options", new Map()]]);
  for (const [section, options] of given.sections) {
    const isTaken = given.fromRepository && SECTIONS.includes(section);
    for (const [name, value] of options) {
      if (isTaken && (section !== "options" || kept.has(name)) && isHarmless(name, value))
        memo(sections, section, () => new Map()).set(name, inExport(value));
      else dropped.push(section === "options" ? name : `${section}.${name}`);
    }
  }
  const serverWide = serverWideModules(user).filter((module) => !absentModules.includes(module));
  const own = {
    ...(serverWideModules(user).length > serverWide.length && {
      server_wide_modules: [...new Set(["base", "web", ...serverWide])].join(","),
    }),
    addons_path: addonsPath.join(","),
    data_dir: DATA_DIR,
    // The image has no master password, so anyone could use the database manager.
    list_db: "False",
  };
  for (const [name, value] of Object.entries(own)) sections.get("options")?.set(name, value);
  return { text: formatIni(sections), dropped, hasWorkers: Number(sections.get("options")?.get("workers")) > 0 };
}

/** Any address may be a secret, as a chat's webhook is. */
function isHarmless(name: string, value: string): boolean {
  return !MAY_BE_SECRET.test(name) && !value.includes("://") && !holdsSecret(`${name} = ${value}`);
}
