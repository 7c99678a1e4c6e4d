import { formatIni, type Ini } from "../../../support/ini.ts";
import { LOOPBACK } from "../../../support/ports.ts";
import type { Sanitization } from "../odoo-conf.ts";
import { providesModule, type ResolvedRelease } from "../release-resolver.ts";
import { chooseStage, isProductionStage, readSettings, readStageFiles, type Stage } from "./stage.ts";
import { localStoreSettings } from "./store-models.ts";

/** The user's odoo.conf and variables as Odoo gets them. */
export interface AddonSettings extends Pick<ResolvedRelease, "conf" | "envVars"> {
  /** The names of the settings that were left out or replaced. */
  withheld: string[];
  /** What server_environment reads besides odoo.conf, by file or variable. */
  stageSettings: Map<string, Ini>;
  stage?: Stage;
}

/** Where queue_job's runner finds Odoo and PostgreSQL. Without these, it uses the environment's own. */
const RUNNER_OPTION = /^(scheme|host|port|http_auth_\w+|jobrunner_db_\w+)$/i;
const RUNNER_VARIABLE = "ODOO_QUEUE_JOB_";

/** server_environment reads these after all files, and in this order. */
const SETTINGS_VARIABLES = ["SERVER_ENV_CONFIG", "SERVER_ENV_CONFIG_SECRET"] as const;
/** It names a section after a model, and may add a dot and a record's name. */
const MODEL_SECTION = /\.|^(outgoing_mail|incoming_mail|fs_storage|storage_backend)$/;

/** What Camptocamp's attachment_s3, attachment_swift and attachment_azure need in order to write or delete. */
const OBJECT_STORE_VARIABLE = /^(AWS_BUCKETNAME|SWIFT_WRITE_CONTAINER|AZURE_STORAGE_\w+)$/;

const REDIS_VARIABLE = "ODOO_SESSION_REDIS";
/** A name without a dot is taken for a container beside Odoo. */
const NEARBY_HOST = /^(\w+:\/\/([^@/]*@)?)?([a-z][\w-]*|127\.0\.0\.1)(:\d+)?(\/.*)?$/i;

/** In a sanitized copy, takes out what would lead well-known addons to production. */
export async function addonSettings(resolved: ResolvedRelease, sanitization: Sanitization): Promise<AddonSettings> {
  const { conf, envVars } = resolved;
  if (sanitization !== "done") return { conf, envVars, withheld: [], stageSettings: new Map() };
  const stage = await chooseStage(resolved);
  const { sections, withheld } = withoutProductionOptions(resolved, stage);
  const isWithheld = ([name]: [string, string]): boolean => isProductionVariable(name, resolved, stage);
  const variables = Object.fromEntries(Object.entries(envVars).filter((entry) => !isWithheld(entry)));
  withheld.push(...Object.keys(envVars).filter((name) => !(name in variables)));

  const stageSettings = await readStageFiles(resolved, stage);
  for (const name of SETTINGS_VARIABLES) if (variables[name]) stageSettings.set(name, readSettings(variables[name]));
  const overrides = overridesFor([sections, ...stageSettings.values()]);
  for (const [section, options] of overrides)
    withheld.push(
      ...(section === "queue_job" ? [...options.keys()].map((name) => `[${section}] ${name}`) : [`[${section}]`]),
    );
  const last = SETTINGS_VARIABLES[1];
  if (overrides.size > 0) variables[last] = withOverrides(variables[last] ?? "", overrides);

  return {
    conf: { ...conf, sections },
    envVars: { ...variables, ...addedVariables(resolved) },
    withheld: [...new Set(withheld)],
    stageSettings,
    stage,
  };
}

export function describeWithheld({ withheld, stage }: AddonSettings): string[] {
  if (withheld.length === 0) return [];
  const instead = stage?.given === "production" ? ` Odoo runs with running_env = ${stage.name}.` : "";
  const advice =
    stage?.given !== "other" &&
    withheld.some((name) => /^(running_env|RUNNING_ENV|ODOO_STAGE|SERVER_ENV_.*|\[.*\])$/.test(name))
      ? "To use settings of server_environment that are meant for copies, set running_env to dev or test."
      : "Nothing needs to be done, unless the copy should use a test service in their place.";
  return [
    `These settings could lead to production, so a sanitized copy does not use them: ${withheld.join(", ")}.${instead} ${advice}`,
  ];
}

function withoutProductionOptions(resolved: ResolvedRelease, stage: Stage): { sections: Ini; withheld: string[] } {
  const sections: Ini = new Map();
  const withheld: string[] = [];
  const isAllProduction = stage.given === "production" && providesModule(resolved, "server_environment");
  for (const [section, given] of resolved.conf.sections) {
    const isOwn = section === "options" || section === "queue_job";
    if (!isOwn && stage.given !== "other" && (isAllProduction || MODEL_SECTION.test(section))) {
      withheld.push(`[${section}]`);
      continue;
    }
    const options = new Map(given);
    for (const [name, value] of given) {
      if (!isProductionOption(section, name, value)) continue;
      options.delete(name);
      withheld.push(section === "options" ? name : `[${section}] ${name}`);
    }
    sections.set(section, options);
  }
  if (stage.given === "production") sections.get("options")?.set("running_env", stage.name);
  return { sections, withheld };
}

function isProductionOption(section: string, name: string, value: string): boolean {
  if (section === "queue_job") return RUNNER_OPTION.test(name);
  if (section !== "options") return false;
  // The OCA's data_encryption has a key for each stage.
  const stage = name === "running_env" ? value : /^encryption_key_(.+)/.exec(name)?.[1];
  return !!stage && isProductionStage(stage);
}

function isProductionVariable(name: string, resolved: ResolvedRelease, stage: Stage): boolean {
  const { envVars } = resolved;
  if (name.startsWith(RUNNER_VARIABLE)) return RUNNER_OPTION.test(name.slice(RUNNER_VARIABLE.length));
  if (name === "RUNNING_ENV" || name === "ODOO_STAGE") return isProductionStage(envVars[name] ?? "");
  if (SETTINGS_VARIABLES.some((each) => each === name)) return stage.given !== "other";
  if (OBJECT_STORE_VARIABLE.test(name)) return providesModule(resolved, "base_attachment_object_storage");
  if (name.startsWith(REDIS_VARIABLE))
    return ["HOST", "SENTINEL_HOST", "URL"].some(
      (part) => !NEARBY_HOST.test(envVars[`${REDIS_VARIABLE}_${part}`] || "localhost"),
    );
  // The OCA's session_db.
  return name === "SESSION_DB_URI";
}

/** The files of any stage may name an outside store or production's runner, and they win over the database. */
function overridesFor(sources: Ini[]): Ini {
  const overrides: Ini = new Map();
  for (const [section, options] of sources.flatMap((source) => [...source])) {
    const runner = section === "queue_job" ? [...options.keys()].filter((name) => RUNNER_OPTION.test(name)) : [];
    const values = [
      ...Object.entries(localStoreSettings(section) ?? {}),
      ...runner.map((name): [string, string] => [name, ""]),
    ];
    if (values.length > 0) overrides.set(section, new Map([...(overrides.get(section) ?? []), ...values]));
  }
  return overrides;
}

/** Python refuses a text that has a section twice. The other sections stay as written, as their case matters. */
function withOverrides(text: string, overrides: Ini): string {
  const given = readSettings(text);
  const others = text
    .split(/^(?=[ \t]*\[[^\]"]+\]\s*$)/m)
    .filter((part) => !overrides.has([...readSettings(part).keys()][0] ?? ""));
  const merged: Ini = new Map(
    [...overrides].map(([section, values]) => [section, new Map([...(given.get(section) ?? []), ...values])]),
  );
  return `${others.join("")}\n${formatIni(merged)}`;
}

function addedVariables(resolved: ResolvedRelease): Record<string, string> {
  const hasObjectStore =
    providesModule(resolved, "base_attachment_object_storage") ||
    Object.keys(resolved.envVars).some((name) => OBJECT_STORE_VARIABLE.test(name));
  return {
    ...(providesModule(resolved, "queue_job") && { [`${RUNNER_VARIABLE}HOST`]: LOOPBACK }),
    ...(hasObjectStore && { DISABLE_ATTACHMENT_STORAGE: "1" }),
    // Otherwise it refuses to start without the stores of its stage.
    ...(providesModule(resolved, "cloud_platform") && { ODOO_CLOUD_PLATFORM_UNSAFE: "1" }),
  };
}
