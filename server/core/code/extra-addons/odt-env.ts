import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { InvalidFileError, LimitError, messageOf, NotFoundError } from "../../../support/errors.ts";
import { type Ini, parseIni, plainValue } from "../../../support/ini.ts";
import { decodeText } from "../../../support/text.ts";

const MAX_BYTES = 1024 * 1024;
const MAX_DEPTH = 10;

export interface OdtAddon {
  name: string;
  repo_url: string;
  branch: string;
}

/** The `[addons.<name>]` sections of an odt-env project file, with its includes and `${section:option}` references. */
export async function readOdtAddons(path: string): Promise<OdtAddon[]> {
  const builtIn = new Map([
    ["ini_dir", dirname(path)],
    ["root_dir", dirname(path)],
  ]);
  const ini: Ini = new Map([["DEFAULT", builtIn]]);
  await load(ini, path, []);
  const addons = [...ini.keys()].filter((section) => /^addons\./i.test(section));
  if (addons.length === 0)
    throw new InvalidFileError(`${path} has no [addons.<name>] section. Check that it is an odt-env file.`);
  return addons.map((section) => ({
    name: section.slice("addons.".length),
    repo_url: lookUp(ini, path, section, "repo"),
    branch: lookUp(ini, path, section, "branch"),
  }));
}

async function load(ini: Ini, path: string, includedBy: string[]): Promise<void> {
  if (includedBy.includes(path)) throw new InvalidFileError(`${path} includes itself. Break the circle.`);
  const bytes = await readFile(path).catch((error: unknown) => {
    throw new NotFoundError(`${path} cannot be read (${messageOf(error).split(",")[0]}). Check the path.`);
  });
  if (bytes.length > MAX_BYTES) throw new LimitError(`${path} is larger than 1 MB. Check that it is the right file.`);
  const own = parseIni(decodeText(bytes, path), path);
  const includes = own.get("include")?.has("files") ? lookUp(new Map([...ini, ...own]), path, "include", "files") : "";
  for (const entry of includes
    .split(/[\n,]/)
    .map((name) => name.trim())
    .filter(Boolean)) {
    const included = resolve(dirname(path), entry.replace(/^\?\s*/, ""));
    if (entry.startsWith("?") && !existsSync(included)) continue;
    await load(ini, included, [...includedBy, path]);
  }
  for (const [section, options] of own) ini.set(section, new Map([...(ini.get(section) ?? []), ...options]));
}

function lookUp(ini: Ini, path: string, section: string, option: string, depth = 0): string {
  const value = ini.get(section)?.get(option) ?? ini.get("DEFAULT")?.get(option);
  if (value === undefined || (value === "" && section.startsWith("addons.")))
    throw new InvalidFileError(`${path}: [${section}] has no \`${option}\`. Add it.`);
  if (depth > MAX_DEPTH)
    throw new InvalidFileError(`${path}: \`${option}\` in [${section}] refers to itself. Break the circle.`);
  return plainValue(value).replace(
    /\$\$|\$\{(?:([^:}]+):)?([^}]+)\}/g,
    (_match, other: string | undefined, name: string | undefined) =>
      name === undefined ? "$" : lookUp(ini, path, other ?? section, name.toLowerCase(), depth + 1),
  );
}
