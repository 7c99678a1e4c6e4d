import { someOf } from "../../support/text.ts";
import type { Tree } from "../../support/tree.ts";
import type { DependencyFile } from "./dependency-files.ts";
import { readTextFile, SETTINGS_FILE } from "./layout.ts";
import { includedFiles } from "./requirement-lines.ts";

export const CONF_FILE =
  /(^|\/)(\.odoorc|\.openerp_serverrc|[^/]*(odoo|openerp)[^/]*\.(conf|cfg))$|^odoo\/custom\/conf\.d\/[^./][^/]*$/i;
const REQUIREMENTS = /(^|\/)([^/]*requirements[^/]*|requirements\/[^/]+)\.txt$/i;
const APT_PACKAGES = /(^|\/)apt([_-][a-z]+)?\.txt$/i;
// Matches dependencies in pyproject.toml, a Pipfile or requirements.in. The first may hold only tool settings.
const DEPENDENCIES = /^dependencies\s*=\s*\[\s*["'#]|^\[(packages|tool\.poetry\.dependencies)\]|^[\w.-]+([=<>~]=|$)/m;
const MISPLACED_SETTINGS = /(^|\/)\.?branchyard\.(toml|ya?ml|json|ini|conf)$/i;
const OTHER_REPOSITORIES = /(^|\/)oca_dependencies\.txt$|^repos\.ya?ml$/i;
const BUILD_STEPS = /^odoo\/custom\/(dependencies\/(\d[^-]*-)?(npm|gem)\b|(build|entrypoint)\.d\/[^./])/;
const FOR_OTHER_TOOLS = /(^|\/)(docs?|\.github|\.devcontainer|setup)\//;

export interface FileUsage {
  files: string[];
  odooConf: string | undefined;
  dependencyFiles: DependencyFile[];
  dockerfile: string | undefined;
  /** Submodules and fetched repositories have files for their own development, which are not reported. */
  vendored: string[];
}

/** Names the files that look meant for Odoo but are not used, each with advice on how to use it. */
export async function describeUnusedFiles(tree: Tree, usage: FileUsage): Promise<string[]> {
  const { files, odooConf, dependencyFiles, dockerfile, vendored } = usage;
  const pathsOf = (installer: DependencyFile["installer"]): string[] =>
    dependencyFiles.filter((file) => file.installer === installer).map(({ path }) => path);
  const included = (await Promise.all(pathsOf("pip").map((path) => includedFiles(tree, path)))).flat();
  const used = new Set([odooConf, ...pathsOf("apt"), ...included]);
  const own = files.filter(
    (path) => !used.has(path) && !FOR_OTHER_TOOLS.test(path) && !vendored.some((root) => path.startsWith(`${root}/`)),
  );
  const unused = async (fits: (path: string) => boolean, content = /^\s*[^\s#;]/m): Promise<string[]> => {
    const paths = own.filter(fits);
    const texts = await Promise.all(paths.map((path) => readTextFile(tree, path).catch(() => undefined)));
    return paths.filter((_, at) => content.test(texts[at]?.text ?? "unreadable"));
  };
  const line = (key: string, value: string | string[]): string =>
    `To use ${Array.isArray(value) ? "more files" : "one"}, write in branchyard.toml: ${key} = ${JSON.stringify(value).replaceAll('","', '", "')}`;
  const kinds: [paths: string[], advice: (paths: string[]) => string][] = [
    [await unused((path) => CONF_FILE.test(path)), ([first = ""]) => line("odoo_conf", first)],
    [
      await unused((path) => REQUIREMENTS.test(path) && !APT_PACKAGES.test(path)),
      ([first = ""]) => line("requirements", [first, ...pathsOf("pip")]),
    ],
    [
      await unused((path) => APT_PACKAGES.test(path)),
      ([first = ""]) => line("apt_packages", [first, ...pathsOf("apt")]),
    ],
    [
      await unused(
        (path) => pathsOf("pip").length === 0 && /^(pyproject\.toml|Pipfile|requirements\.in)$/.test(path),
        DEPENDENCIES,
      ),
      () => "Export its dependencies to requirements.txt, such as with `uv export` or `pip-compile`.",
    ],
    [
      await unused((path) => MISPLACED_SETTINGS.test(path) && path.toLowerCase() !== SETTINGS_FILE),
      () => `Settings are read only from ${SETTINGS_FILE} at the repository's root.`,
    ],
    [
      await unused((path) => OTHER_REPOSITORIES.test(path)),
      () => "List each of its repositories in branchyard.toml, under [[extra_addons]], with name, repo_url and branch.",
    ],
    [
      await unused((path) => path === dockerfile || BUILD_STEPS.test(path)),
      () =>
        'If Odoo needs what that installs, build an image with it and write in branchyard.toml: image = "<its name>"',
    ],
  ];
  return kinds.flatMap(([paths, advice]) => (paths.length > 0 ? `Not used: ${someOf(paths)}. ${advice(paths)}` : []));
}
