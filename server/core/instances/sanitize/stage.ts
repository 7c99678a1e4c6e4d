import { posix } from "node:path";
import { readFile, resolvePath } from "../../../smart-pull/project/files.ts";
import { type Ini, parseIni } from "../../../support/ini.ts";
import { providesModule, type ResolvedRelease } from "../release-resolver.ts";

const FILES_MODULE = "server_environment_files";

/** Production goes by many names, so the other stages are listed. */
const NOT_PRODUCTION =
  /(^|[^a-z])(dev(el(op(ment)?)?)?|test(s|ing)?|local|ci|qa|uat|demo|sandbox|labs?|stag(e|ing)|integration|pre[-_]?prod(uction)?)([^a-z]|$)/i;

/** The value of `running_env`, by which the OCA's server_environment chooses its settings. */
export interface Stage {
  name: string;
  /** "unnamed" if neither odoo.conf nor a variable names one. */
  given: "production" | "other" | "unnamed";
}

export function isProductionStage(name: string): boolean {
  return !NOT_PRODUCTION.test(name);
}

/** The stage that a sanitized copy runs as. */
export async function chooseStage(resolved: ResolvedRelease): Promise<Stage> {
  const { conf, envVars, modules } = resolved;
  const named = conf.sections.get("options")?.get("running_env") || envVars.RUNNING_ENV || envVars.ODOO_STAGE;
  if (!named) return { name: "test", given: "unnamed" };
  if (!isProductionStage(named)) return { name: named, given: "other" };
  if (!providesModule(resolved, FILES_MODULE)) return { name: "dev", given: "production" };
  const files = modules.get(FILES_MODULE);
  const folders = ((await files?.tree.list(files.realPath)) ?? []).map(({ name }) => name);
  // The addon refuses to start unless the stage is a folder. "." always is one, and holds no stage's settings.
  const name = ["dev", "development", "local", "test", "default"].find((each) => folders.includes(each)) ?? ".";
  return { name, given: "production" };
}

/** The settings that server_environment reads from the repository in this stage. */
export async function readStageFiles({ modules }: ResolvedRelease, stage: Stage): Promise<Map<string, Ini>> {
  const files = new Map<string, Ini>();
  const module = modules.get(FILES_MODULE);
  if (!module) return files;
  for (const folder of ["default", stage.name]) {
    const found = await resolvePath(module.tree, posix.join(module.realPath, folder));
    for (const { name } of found ? await module.tree.list(found.path) : []) {
      const path = posix.join(module.realPath, folder, name);
      if (name.endsWith(".conf")) files.set(path, readSettings(String((await readFile(module.tree, path)) ?? "")));
    }
  }
  return files;
}

/** Text that cannot be read gives no settings, as server_environment does not start with it. */
export function readSettings(text: string): Ini {
  try {
    return parseIni(text, "");
  } catch {
    return new Map();
  }
}
