import { DATA_DIR } from "../../drivers/odoo/paths.ts";
import type { Login } from "../../drivers/postgres/server.ts";
import type { TextFile } from "../../smart-pull/project/layout.ts";
import { PORTS } from "../../support/container-ports.ts";
import { InvalidFileError } from "../../support/errors.ts";
import { formatIni, type Ini, parseIni, plainValue } from "../../support/ini.ts";

/** "not-needed" is a fresh database, which holds nobody's data. */
export type Sanitization = "done" | "skipped" | "not-needed";

export interface UserConf {
  sections: Ini;
  /** Without comments and layout. */
  text: string;
  fromRepository: boolean;
  path: string;
}

interface ManagedOptions {
  login: Login;
  host: string;
  port: number;
  poolSize: number;
  addonsPath: string[];
  masterPassword: string;
  sanitization: Sanitization;
  /** Server-wide modules that have no code. */
  absentModules?: string[];
}

const DEFAULTS = {
  max_cron_threads: "0",
  proxy_mode: "True",
  // The container's limit governs memory, and a breakpoint must not time a request out.
  limit_memory_soft: "0",
  limit_memory_hard: "0",
  limit_time_real: "0",
};

/** Connections, paths and ways of running that belong to the server that the file was written for. */
const SERVER_SPECIFIC =
  /^(db_|xmlrpc|http_|(longpolling|gevent)_|log_?(file|db|rotate)|geoip_|screen|test_|translate_)|^(pidfile|syslog|(pg|bin|root|upgrade)_path|init|update|reinit|dev_mode|stop_after_init|x_sendfile|pre_upgrade_scripts|import_partial)$/;

/** Set by `composeConf`, whatever the file says. */
const MANAGED = /^(data_dir|dbfilter|list_db|admin_passwd|workers)$/;

const MAY_BE_ANY_TEXT = /passw|secret|token|key/;

// Nothing listens on the discard port inside the container.
const NO_SMTP = { smtp_server: "127.0.0.1", smtp_port: "9" };

export function parseUserConf(file: TextFile | undefined, fromRepository: boolean): UserConf {
  const parsed: Ini = file ? parseIni(file.text, file.path) : new Map();
  const sections: Ini = new Map(
    [...parsed].map(([name, options]) => [name.toLowerCase() === "options" ? "options" : name, options]),
  );
  if (file && sections.size > 0 && !sections.has("options")) {
    throw new InvalidFileError(`${file.path} has no [options] section, so Odoo would ignore it. Add that header.`);
  }
  // Odoo would inherit these, past the settings that are dropped below.
  sections.set("options", new Map([...(sections.get("DEFAULT") ?? []), ...(sections.get("options") ?? [])]));
  sections.delete("DEFAULT");
  const options = sections.get("options");
  for (const [name, value] of options ?? []) if (!MAY_BE_ANY_TEXT.test(name)) options?.set(name, plainValue(value));
  return { sections, text: formatIni(sections), fromRepository, path: file?.path ?? "" };
}

/** Our defaults, then the user's settings, then those that are always ours. */
export function composeConf(
  user: UserConf,
  { login, host, port, poolSize, addonsPath, masterPassword, sanitization, absentModules = [] }: ManagedOptions,
): Ini {
  const serverWide = serverWideModules(user).filter((module) => !absentModules.includes(module));
  const options = {
    ...DEFAULTS,
    ...(sanitization === "skipped" ? {} : NO_SMTP),
    ...Object.fromEntries(keptOptions(user, sanitization)),
    // Odoo starts without one, and then fails on every page.
    ...(absentModules.length > 0 && { server_wide_modules: [...new Set(["base", "web", ...serverWide])].join(",") }),
    addons_path: addonsPath.join(","),
    data_dir: DATA_DIR,
    db_host: host,
    db_port: String(port),
    db_user: login.user,
    db_password: login.password,
    db_maxconn: String(poolSize),
    db_name: login.database,
    // With a filter, Odoo would look only among databases that its role owns.
    dbfilter: "",
    list_db: "False",
    admin_passwd: masterPassword,
    http_interface: "0.0.0.0",
    http_port: String(PORTS.http),
    // One process serves pages and the WebSocket on one port, and can be restarted in an instant.
    workers: "0",
  };
  return new Map([...user.sections, ["options", new Map(Object.entries(options))]]);
}

/** The user's `[options]` that Odoo gets. */
export function keptOptions(user: UserConf, sanitization: Sanitization): [name: string, value: string][] {
  return [...(user.sections.get("options") ?? [])].filter(([name]) => isKept(name, user, sanitization));
}

function isKept(name: string, { fromRepository }: UserConf, sanitization: Sanitization): boolean {
  if (name.startsWith("smtp_")) return sanitization === "skipped";
  if (name === "max_cron_threads") return fromRepository || sanitization !== "done";
  return !SERVER_SPECIFIC.test(name) && !MANAGED.test(name);
}

/** Names the user's settings that Odoo does not get. Their values may be secret. */
export function describeDropped(user: UserConf, sanitization: Sanitization): string[] {
  const dropped = [...(user.sections.get("options")?.keys() ?? [])].filter((name) => !isKept(name, user, sanitization));
  if (dropped.length === 0) return [];
  return [`${user.path}: these settings belong to another server and are not used: ${dropped.join(", ")}.`];
}

export function serverWideModules({ sections }: UserConf): string[] {
  return (
    sections
      .get("options")
      ?.get("server_wide_modules")
      ?.match(/[^\s,]+/g) ?? []
  );
}

export function describeAbsentModules({ path }: UserConf, absent: string[]): string[] {
  if (absent.length === 0) return [];
  return [
    `${path}: these server_wide_modules have no code and are left out: ${absent.join(", ")}. Add their repository as extra_addons.`,
  ];
}

export function wantsUnaccent({ sections }: UserConf): boolean {
  return /^(true|1|yes|on)$/i.test(sections.get("options")?.get("unaccent") ?? "");
}

/** Whether the user's settings ask for cron threads. */
export function runsCrons({ sections }: UserConf): boolean {
  return Number(sections.get("options")?.get("max_cron_threads")) > 0;
}
