import { posix } from "node:path";
import type { Tree } from "../../support/tree.ts";
import type { ChangedFile, Diff } from "../diff/diff.ts";
import type { Revision } from "../diff/revision.ts";
import type { Finding } from "../plan.ts";
import { type ResolvedEntry, resolvePath } from "../project/files.ts";
import { locate } from "../project/layout.ts";

const REASONS = {
  odooConf: "Odoo's configuration changed",
  pip: "Python dependencies changed",
  apt: "system packages changed",
} as const;

type InputKind = keyof typeof REASONS;

const INCLUDE = /^\s*(?:-r|-c|--requirement|--constraint)[\s=]*(\S+)/gm;
const LOCAL_PACKAGE = /^\s*(?:(?:-e|-f|--editable|--find-links)[\s=]*)?(?:\S+\s*@\s*)?(?:file:)?([\w.][^\s[;#]*)/gm;

/** A change to odoo.conf, or to the pip or apt packages, needs a restart. */
export async function classifyConfigAndRequirements(
  { before, after }: Diff,
  changes: ChangedFile[],
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const kind of Object.keys(REASONS) as InputKind[]) {
    const [old, current] = await Promise.all([inputsOf(before, kind), inputsOf(after, kind)]);
    if (old.map(({ id }) => id).join() === current.map(({ id }) => id).join()) continue;
    const inputs = [...current, ...old].map(({ path }) => path);
    const changed = changes.map(({ path }) => path).filter((path) => inputs.some((input) => contains(input, path)));
    for (const path of changed.length > 0 ? changed : inputs.slice(0, 1)) {
      findings.push({ path, module: null, action: "restart", reason: REASONS[kind] });
    }
  }
  return findings;
}

function contains(folderOrFile: string, path: string): boolean {
  return `${path}/`.startsWith(`${folderOrFile}/`);
}

async function inputsOf({ tree, project }: Revision, kind: InputKind): Promise<ResolvedEntry[]> {
  const paths =
    kind === "odooConf"
      ? [project.odooConf]
      : project.dependencyFiles.filter(({ installer }) => installer === kind).map(({ path }) => path);
  const inputs = paths.map(async (path) => {
    // A dangling symlink is reported later, when the environment reads the file.
    const entry = path && (await locate(tree, path).catch(() => undefined));
    if (!entry) return [];
    return kind === "pip" ? withReferences(tree, entry) : [entry];
  });
  return (await Promise.all(inputs)).flat();
}

async function withReferences(tree: Tree, first: ResolvedEntry): Promise<ResolvedEntry[]> {
  const lists = new Map([[first.path, first]]);
  const packages: ResolvedEntry[] = [];
  for (const { path } of lists.values()) {
    const text = String((await tree.read(path)) ?? "").replace(/[\0\uFFFD]/g, "");
    const beside = (reference: string): Promise<ResolvedEntry | undefined> =>
      resolvePath(tree, posix.join(posix.dirname(path), reference));
    for (const [, reference = ""] of text.matchAll(INCLUDE)) {
      const entry = await beside(reference);
      if (entry) lists.set(entry.path, entry);
    }
    for (const [line, reference = ""] of text.matchAll(LOCAL_PACKAGE)) {
      // A bare word is a package's name, even when a folder is called the same.
      if (!/^\s*-|\/|\.(whl|zip|gz)$/.test(line)) continue;
      const entry = (await resolvePath(tree, reference)) ?? (await beside(reference));
      if (entry) packages.push(entry);
    }
  }
  return [...lists.values(), ...packages];
}
