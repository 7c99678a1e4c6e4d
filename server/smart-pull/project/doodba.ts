import { posix } from "node:path";
import * as z from "zod";
import { decodeText } from "../../support/text.ts";
import type { Tree } from "../../support/tree.ts";
import { parseYaml } from "../../support/yaml.ts";
import { readFile, resolvePath } from "./files.ts";
import type { TextFile } from "./layout.ts";
import { readDoodbaVariables, type Variables } from "./variables.ts";

const SOURCE_FOLDER = "odoo/custom/src";
export const PRIVATE_REPO = "private";
export const CORE_REPO = "odoo/addons";

export interface Doodba {
  sourceFolder: string;
  /** The Odoo version, such as "17.0", comes from .copier-answers.yml, common.yaml or .env. */
  series: string | undefined;
  /**
   * Holds addons.yaml as the devel environment reads it. `repo` is a folder in `sourceFolder`, and the patterns are
   * Python's globs inside it. If two modules have one name, the earlier entry wins: `private` is first and
   * `odoo/addons` last, each with `*` unless the file lists it.
   */
  addons: { repo: string; patterns: string[] }[];
  variables: Variables;
  /** Maps each repository in addons.yaml to its document's ENV. doodba fetches them all, whatever ONLY says. */
  named: Map<string, Variables>;
  /** The variables in repos.yaml are not expanded yet. */
  reposFile: TextFile | undefined;
}

// A key with nothing after it reads as "".
const orNothing = <T>(schema: z.ZodType<T>) => z.preprocess((value) => value || undefined, schema.optional());
const addonsDocument = z
  .object(
    {
      ONLY: orNothing(z.record(z.string(), z.union([z.array(z.string()), z.string().transform((one) => [one])]))),
      ENV: orNothing(z.record(z.string(), z.string())),
    },
    "expected repositories, each with a list of modules",
  )
  .catchall(orNothing(z.array(z.string("expected a module's name or a pattern"), "expected a list of modules")));

/** Returns undefined if the tree is not a doodba project. Throws an InvalidFileError on a broken file. */
export async function readDoodba(tree: Tree): Promise<Doodba | undefined> {
  const [addonsFile, reposFile] = await Promise.all([readSourceFile(tree, "addons"), readSourceFile(tree, "repos")]);
  if (!addonsFile && !reposFile) return undefined;
  const variables = await readDoodbaVariables(tree);
  const documents = addonsFile ? parseYaml(addonsFile.text, addonsFile.path, addonsDocument) : [];
  const patterns = new Map<string, string[]>();
  const named = new Map<string, Variables>();
  for (const { ONLY = {}, ENV = {}, ...repos } of documents) {
    const applies = Object.entries(ONLY).every(([name, values]) => values.some((value) => value === variables[name]));
    for (const [key, globs = []] of Object.entries(repos)) {
      const repo = repoFolder(key);
      named.set(repo, ENV);
      if (applies) patterns.set(repo, [...new Set([...(patterns.get(repo) ?? []), ...globs])]);
    }
  }
  const others = [...patterns.keys()].filter((repo) => repo !== PRIVATE_REPO && repo !== CORE_REPO);
  return {
    sourceFolder: await sourceFolderOf(tree),
    series: /^\d+\.\d+/.exec(variables.ODOO_VERSION ?? "")?.[0],
    addons: [PRIVATE_REPO, ...others, CORE_REPO].map((repo) => ({ repo, patterns: patterns.get(repo) ?? ["*"] })),
    variables,
    named,
    reposFile,
  };
}

/** Symlinks are resolved, as they are in the paths of modules. */
export async function sourceFolderOf(tree: Tree): Promise<string> {
  return (await resolvePath(tree, SOURCE_FOLDER))?.path || SOURCE_FOLDER;
}

/** Turns a key of addons.yaml or repos.yaml into a path relative to the source folder. */
export function repoFolder(key: string): string {
  return posix.normalize(key.replace(`/opt/${SOURCE_FOLDER}/`, "")).replace(/\/$/, "");
}

async function readSourceFile(tree: Tree, name: string): Promise<TextFile | undefined> {
  for (const path of [`${SOURCE_FOLDER}/${name}.yaml`, `${SOURCE_FOLDER}/${name}.yml`]) {
    const bytes = await readFile(tree, path);
    if (bytes) return { path, text: decodeText(bytes, path) };
  }
  return undefined;
}
