import { groupBy } from "../../support/collections.ts";
import type { Tree } from "../../support/tree.ts";
import { readManifest } from "./manifest.ts";
import { type Project, readProject } from "./project.ts";

// A number below 14 is the module's own version, or was left behind when the module was ported.
const SERIES = /^(1[4-9]|2\d)\.0(?=\.|$)/;

/** A download of Odoo records its version in this file, which is kept beside its addons. */
export const RELEASE_FILE = "release.py";

/** Pairs an Odoo version with one manifest that names it. */
export interface NamedSeries {
  series: string;
  manifestPath: string;
}

/** Lists the Odoo versions that installable modules name, the commonest first. In a tie, the newer wins. */
export async function allSeriesInManifests(tree: Tree, project?: Pick<Project, "modules">): Promise<NamedSeries[]> {
  const { modules } = project ?? (await readProject(tree));
  const manifests = await Promise.all(modules.map((module) => readManifest(tree, module).catch(() => undefined)));
  const named = modules.flatMap(({ manifestPath }, at) => {
    const series = manifests[at]?.installable && SERIES.exec(manifests[at].version ?? "")?.[0];
    return series ? { series, manifestPath } : [];
  });
  return [...groupBy(named, ({ series }) => series)]
    .sort(([a, ofA], [b, ofB]) => ofB.length - ofA.length || b.localeCompare(a))
    .flatMap(([, group]) => group.slice(0, 1));
}

export async function seriesInManifests(
  tree: Tree,
  project?: Pick<Project, "modules">,
): Promise<NamedSeries | undefined> {
  return (await allSeriesInManifests(tree, project))[0];
}

/** Enterprise's manifests name no Odoo version, so that of extra addons comes from the download or the branch. */
export async function seriesOfExtra(tree: Tree, branch: string): Promise<string | undefined> {
  const major = /^version_info = \((\d+), 0,/m.exec(String((await tree.read(RELEASE_FILE)) ?? ""))?.[1];
  return major ? `${major}.0` : SERIES.exec(branch)?.[0];
}
