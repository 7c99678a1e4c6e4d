import * as z from "zod";
import { decodeText } from "../../support/text.ts";
import type { Tree } from "../../support/tree.ts";
import { parseYaml } from "../../support/yaml.ts";
import { readFile } from "./files.ts";

export type Variables = Record<string, string>;

/** Parses the lines of an `.env` file. */
export function parseAssignments(lines: string[]): Variables {
  const pairs = lines.map((line) => /^\s*(?:export\s+)?(\w+)\s*=\s*(["']?)(.*?)\2(?:\s+#.*|\s*)$/.exec(line));
  return Object.fromEntries(pairs.flatMap((pair) => (pair ? [[pair[1], pair[3]]] : [])));
}

/** Expands `$NAME`, `${NAME}` and `${NAME:-default}`, as Compose and Dockerfiles do. */
export function interpolate(value: string, variables: Variables): string {
  return value.replace(
    /\$\$|\$(\w+)|\$\{(\w+)(?::?-([^}]*)|:?\?[^}]*)?\}/g,
    (match, plain?: string, braced?: string, fallback?: string) =>
      match === "$$" ? "$" : variables[plain ?? braced ?? ""] || fallback || "",
  );
}

// doodba's image and the devel.yaml of its template set these.
const DOODBA_DEFAULTS: Variables = {
  DEFAULT_REPO_PATTERN: "https://github.com/OCA/{}.git",
  DEPTH_DEFAULT: "1",
  DEPTH_MERGE: "100",
  DOODBA_ENVIRONMENT: "devel",
  PGDATABASE: "devel",
};
// Later files override earlier ones.
const COMPOSE_FILES = ["common.yaml", "setup-devel.yaml", "devel.yaml"];

const assignments = z
  .union([z.record(z.string(), z.string()), z.array(z.string()).transform(parseAssignments)])
  .catch({});
const service = z.object({ build: z.object({ args: assignments }).catch({ args: {} }), environment: assignments });
const compose = z
  .object({ services: z.object({ odoo: service }) })
  .optional()
  .catch(undefined);
const answers = z.object({ odoo_version: z.string().optional() }).catch({});

/** Returns the variables that doodba's scripts see in the devel environment, and never Branchyard's own. */
export async function readDoodbaVariables(tree: Tree): Promise<Variables> {
  const text = async (path: string): Promise<string> => decodeText((await readFile(tree, path)) ?? Buffer.of(), path);
  const dotEnv = parseAssignments((await text(".env")).split("\n"));
  const variables: Variables = { ...dotEnv, ...DOODBA_DEFAULTS };
  if (dotEnv.DEFAULT_REPO_PATTERN) variables.DEFAULT_REPO_PATTERN = dotEnv.DEFAULT_REPO_PATTERN;
  for (const path of COMPOSE_FILES) {
    const odoo = parseYaml(await text(path), path, compose)[0]?.services.odoo;
    for (const [name, value] of Object.entries({ ...odoo?.build.args, ...odoo?.environment })) {
      const expanded = interpolate(value, dotEnv);
      if (expanded) variables[name] = expanded;
    }
  }
  const [copier] = parseYaml(await text(".copier-answers.yml"), ".copier-answers.yml", answers);
  const version = [copier?.odoo_version, variables.ODOO_VERSION, dotEnv.ODOO_MINOR, dotEnv.ODOO_MAJOR].find(Boolean);
  if (version) variables.ODOO_VERSION = /^\d+$/.test(version) ? `${version}.0` : version;
  return variables;
}
