import { groupBy } from "../../support/collections.ts";
import type { Tree } from "../../support/tree.ts";
import { readManifest } from "./manifest.ts";
import { type Project, readProject } from "./project.ts";

// A lower number is a module's own, or was left behind when the module was ported.
const SERIES = /^(1[4-9]|2\d)\.0(?=\.|$)/;

/** Odoo's own record of its version, which is kept beside the addons of one of its downloads. */
export const RELEASE_FILE = "release.py";

/** An Odoo version, with one manifest that names it. */
export interface NamedSeries {
  series: string;
  manifestPath: string;
}

/** The versions that installable modules name, the commonest first. Of two, the newer comes first. */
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

/** The version of extra addons. Enterprise's manifests name none, so it is read from the branch or the download. */
export async function seriesOfExtra(tree: Tree, branch: string): Promise<string | undefined> {
  const major = /^version_info = \((\d+), 0,/m.exec(String((await tree.read(RELEASE_FILE)) ?? ""))?.[1];
  return major ? `${major}.0` : SERIES.exec(branch)?.[0];
}
