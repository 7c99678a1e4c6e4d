import { withFolderTree } from "../server/drivers/git/local-repository.ts";
import { seriesInManifests } from "../server/smart-pull/project/odoo-series.ts";
import { type OwnModule, ownModules } from "../server/smart-pull/project/own-modules.ts";
import { type Project, readProject } from "../server/smart-pull/project/project.ts";
import { DEFAULT_SETTINGS, readProjectSettings } from "../server/smart-pull/project/project-settings.ts";
import { holdsModules } from "./create-source.ts";
import { currentCheckout, projectFolder } from "./current-checkout.ts";

export interface LocalProject {
  root: string;
  project: Pick<Project, "modules" | "odooConf" | "dependencyFiles">;
  own: OwnModule[];
  /** The Odoo version that its files name. */
  series: string | undefined;
}

/** Reads the project that the current folder is in. It needs no service. */
export async function readLocalProject(): Promise<LocalProject> {
  const [root, checkout] = await Promise.all([projectFolder(), currentCheckout()]);
  // Any folder may be the current one, and reading it whole could take hours.
  if (!checkout && !(await holdsModules(root)))
    return { root, project: { modules: [], odooConf: undefined, dependencyFiles: [] }, own: [], series: undefined };
  return withFolderTree(root, async (tree) => {
    const project = await readProject(tree, { origin: checkout?.repoUrl ?? root });
    const { image = "" } = await readProjectSettings(tree).catch(() => DEFAULT_SETTINGS);
    const major = /:(\d\d)\b/.exec(image)?.[1];
    const named = (await seriesInManifests(tree, project))?.series ?? project.declaredSeries;
    return { root, project, own: await ownModules(tree, project), series: major ? `${major}.0` : named };
  });
}
