import { posix } from "node:path";
import type { BuildFile } from "../../../drivers/runtime/images.ts";
import type { DependencyFile } from "../../../smart-pull/project/dependency-files.ts";
import { requireTextFile, type TextFile } from "../../../smart-pull/project/layout.ts";
import { BranchyardError, InvalidFileError, messageOf } from "../../../support/errors.ts";
import { digest } from "../../../support/ids.ts";
import { excerpt, redact } from "../../../support/redact.ts";
import type { Tree } from "../../../support/tree.ts";
import { bundleRequirements, type RequirementLine } from "./requirements.ts";

const APT_PACKAGE = /^[a-z0-9][a-z0-9+.-]+(:[a-z0-9]+)?(=[\w.+:~*-]+|\/[a-z-]+)?$/;
const PIP_OPTION = /^(?!-e|--editable|-r|--requirement(?!s))-/;
export const IN_IMAGE = "/opt/branchyard";

/** What only some test runs need. */
export type TestTool = "browser" | "coverage";

/** One file of dependencies, as install_dependencies.py takes it. */
export interface DependencySource {
  installer: DependencyFile["installer"];
  /** For messages. */
  file: string;
  optional: boolean;
  /** Packages or requirements, each of which can be installed alone. */
  items: string[];
  /** For pip: the lines that apply to every item, and where the file is in the image and runs from. */
  options?: string[];
  root?: string;
  entry?: string;
  folder?: string;
}

export interface Dependencies {
  sources: DependencySource[];
  debugger: boolean;
  testTools: TestTool[];
  /** What pip needs of the repositories, by its path in the image. */
  files: BuildFile[];
  lines: (RequirementLine & { file: string })[];
  /** Optional files that cannot be read. */
  notes: string[];
}

interface Repository {
  /** Goes before its paths in messages. */
  pathPrefix: string;
  tree: Tree;
  dependencyFiles: DependencyFile[];
}

/** What repositories ask for. The versions of a later one win. */
export async function readDependencies(
  repositories: Repository[],
  debug = false,
  testTools: TestTool[] = [],
): Promise<Dependencies> {
  const found: Dependencies = { sources: [], debugger: debug, testTools, files: [], lines: [], notes: [] };
  const all = repositories.flatMap((repository) => repository.dependencyFiles.map((file) => ({ repository, file })));
  const turn = ({ installer, optional }: DependencyFile): number => (installer === "apt" ? 0 : 2) + (optional ? 0 : 1);
  for (const { repository, file } of all.sort((a, b) => turn(a.file) - turn(b.file))) {
    await addSource(found, repository, file).catch((error: unknown) => {
      if (!file.optional || !(error instanceof BranchyardError)) throw error;
      found.notes.push(`Left out ${repository.pathPrefix}${file.path}. ${messageOf(error)}`);
    });
  }
  // The official images have no Git.
  const needsGit = found.lines.find(({ text }) => /(^|[\s@])git\+/.test(text));
  if (needsGit) found.sources.unshift({ installer: "apt", file: needsGit.file, optional: true, items: ["git"] });
  return found;
}

async function addSource(found: Dependencies, { pathPrefix, tree }: Repository, wanted: DependencyFile): Promise<void> {
  const { installer, path, optional } = wanted;
  const file = pathPrefix + path;
  const { text, path: entry } = await requireTextFile(tree, path);
  if (installer === "apt") {
    const items = [...new Set(parseAptPackages({ path: file, text }))].sort();
    if (items.length > 0) found.sources.push({ installer, file, optional, items });
    return;
  }
  const root = `${IN_IMAGE}/${found.sources.filter((source) => source.installer === "pip").length}`;
  // A file that was found beside modules belongs to that folder's project, and pip is run from there.
  const folder = optional ? posix.dirname(entry) : ".";
  const { files, lines } = await bundleRequirements(tree, entry, { pathPrefix, root, folder });
  const own = lines.filter(({ place }) => place.startsWith(`${pathPrefix}${entry}:`)).map((line) => line.text);
  const items = own.filter((line) => !PIP_OPTION.test(line));
  if (items.length === 0) return;
  const options = own.filter((line) => PIP_OPTION.test(line));
  found.sources.push({ installer, file, optional, items, options, root, entry, folder });
  found.files.push(...files.map(({ path, content }) => ({ path: `${root.slice(1)}/${path}`, content })));
  found.lines.push(...lines.map((line) => ({ ...line, file })));
}

function parseAptPackages({ path, text }: TextFile): string[] {
  return text.split("\n").flatMap((line, index) => {
    const names = redact(line)
      .replace(/#.*/, "")
      .split(/[\s,]+/)
      .filter(Boolean)
      .map((name) => name.replace(/^[^=]+/, (start) => start.toLowerCase()));
    const wrong = names.find((name) => !APT_PACKAGE.test(name));
    if (wrong === undefined) return names;
    throw new InvalidFileError(
      `${path}:${index + 1}: "${excerpt(wrong, 80)}" is not a package name. List one name per line.`,
    );
  });
}

/** The files that install_dependencies.py reads. */
export function buildFiles({ sources, debugger: withDebugger, files }: Dependencies): BuildFile[] {
  const content = JSON.stringify({ sources, debugger: withDebugger });
  return [{ path: `${IN_IMAGE.slice(1)}/dependencies.json`, content }, ...files];
}

/** Equal for equal content. */
export function buildKey(baseImage: string, files: BuildFile[]): string {
  return digest([baseImage, ...files.map(({ path, content }) => path + digest(content))].join(), 20);
}
