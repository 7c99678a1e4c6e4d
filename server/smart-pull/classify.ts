import { posix } from "node:path";
import type { Tree } from "../support/tree.ts";
import { changedFiles, changedInModule, isLink } from "./diff/changed-files.ts";
import type { ChangedFile, Diff, DiffContext, ModuleDiff } from "./diff/diff.ts";
import { createBudgets } from "./diff/limits.ts";
import { Revision } from "./diff/revision.ts";
import { type Finding, mergeFindings } from "./plan.ts";
import { classifyWholeModule } from "./rules/added-or-removed-modules.ts";
import { classifyModuleFiles } from "./rules/by-file-type.ts";
import { classifyConfigAndRequirements } from "./rules/config-and-requirements.ts";

type OwnerLookup = (path: string) => string | null;
type ChangedModule = Pick<ModuleDiff, "module" | "changes">;

/** A module may link to these kinds of file outside its own folder. */
const LINKABLE = /\.(py|xml|csv|sql|po|js|s?css)$/i;

/**
 * Decides what each changed file needs before a running Odoo serves it. No repository code is run.
 * Throws an InvalidFileError when a changed file that Odoo would load has a syntax error.
 *
 * To change what an edit needs, open the file in rules/ that is named after the kind of file: rules/by-file-type.ts
 * chooses among them. To change what is refused, see checks/. The other folders only read and parse.
 */
export async function classify(
  beforeTree: Tree,
  afterTree: Tree,
  context: DiffContext = {},
  { removals = false }: Partial<Pick<Diff, "removals">> = {},
): Promise<Finding[]> {
  const [before, after] = await Revision.openPair(beforeTree, afterTree, context);
  const { series, use, odoo, languages } = context;
  const diff: Diff = { before, after, series, use, odoo, languages, removals, budgets: createBudgets() };
  const changes = await changedFiles(diff);
  const ownerOf = ownerLookup(diff);

  const wholeModules = new Map<string, Finding>();
  const moduleDiffs: ModuleDiff[] = [];
  for (const changed of await changedModules(diff, changes, ownerOf)) {
    const { finding, manifests } = await classifyWholeModule(diff, changed.module);
    if (finding) wholeModules.set(changed.module, finding);
    if (manifests) moduleDiffs.push({ ...diff, ...changed, manifests });
  }

  const findings = [
    ...(await classifyConfigAndRequirements(diff, changes)),
    ...(await classifyModuleFiles(diff, moduleDiffs)),
  ];
  const explained = new Set(findings.map(({ path }) => path));
  const rest = changes.flatMap((change): Finding[] => {
    const module = ownerOf(change.path);
    const wholeModule = module === null ? undefined : wholeModules.get(module);
    if (wholeModule) return [{ ...wholeModule, path: change.path }];
    return explained.has(change.path) ? [] : [noActionFinding(change, module)];
  });
  return mergeFindings([...findings, ...wholeModules.values(), ...rest]);
}

function ownerLookup({ before, after }: Diff): OwnerLookup {
  const owners = new Map<string, string>();
  for (const { name, path, realPath } of [...before.modules.values(), ...after.modules.values()]) {
    owners.set(path, name).set(realPath, name);
  }
  const ownerOf = (path: string): string | null =>
    path === "." ? (owners.get("") ?? null) : (owners.get(path) ?? ownerOf(posix.dirname(path)));
  return ownerOf;
}

/** Finds the modules that were added, removed, moved or edited, each with its changed files. */
async function changedModules(diff: Diff, changes: ChangedFile[], ownerOf: OwnerLookup): Promise<ChangedModule[]> {
  const { before, after } = diff;
  const owners = changes.flatMap(({ path }) => ownerOf(path) ?? []);
  const changedRoots = new Set(owners.map((owner) => after.modules.get(owner)?.realPath));
  // Finding the symlinks of untouched modules means listing all their files, so only a file outside them is worth it.
  const mayBeLinked = changes.some(({ path }) => ownerOf(path) === null && LINKABLE.test(path));

  const names = new Set([...after.modules.keys(), ...before.modules.keys()]);
  const found = [...names].map(async (module) => {
    const [old, current] = [before.modules.get(module), after.modules.get(module)];
    if (!old || !current) return { module, changes: [] };
    const touched = old.path !== current.path || old.realPath !== current.realPath || changedRoots.has(old.realPath);
    const inside = touched || mayBeLinked ? await changedInModule(diff, module) : [];
    return touched || inside.length > 0 ? { module, changes: inside } : [];
  });
  return (await Promise.all(found)).flat();
}

function noActionFinding(change: ChangedFile, module: string | null): Finding {
  const inModule = module === null ? "outside any module" : "changes nothing that Odoo reads";
  const reason = isLink(change) ? "a symlink; what it leads to is classified by itself" : inModule;
  return { path: change.path, module, action: "none", reason };
}
