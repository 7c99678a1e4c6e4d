import { withFolderTree } from "../../../drivers/git/local-repository.ts";
import { allSeriesInManifests } from "../../../smart-pull/project/odoo-series.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { compareVersions, odooFeatures } from "../../../support/odoo-versions.ts";
import type { Tree } from "../../../support/tree.ts";
import type { CodeVersion } from "../../code/code-version.ts";
import { readFolderSettings } from "../../code/folder-settings.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { Job } from "../../jobs/job.ts";
import type { TemplateRecord } from "../../templates/template-store.ts";

interface Branch {
  origin: string | undefined;
  branch: string;
  localPath: string | null;
}

/** The template that a branch pins, or else the candidate for its Odoo version. `code` spares a second fetch. */
export async function templateForBranch(
  gitCache: GitCache,
  { origin, branch, localPath }: Branch,
  candidates: TemplateRecord[],
  job: Job,
): Promise<{ name?: string; code?: CodeVersion }> {
  if (localPath) return { name: await templateForFolder(localPath, candidates, job) };
  if (!origin) return { name: candidates[0]?.name };
  const url = await gitCache.registerUrl(origin);
  const code = await job.step("Fetch the branch", () => gitCache.fetchBranch(url, branch, job));
  const tree = await gitCache.tree(code);
  return { name: (await readProjectSettings(tree)).template ?? (await fittingTemplate(tree, candidates, job)), code };
}

async function templateForFolder(path: string, candidates: TemplateRecord[], job: Job): Promise<string | undefined> {
  const { template } = await readFolderSettings(path);
  if (template !== undefined || candidates.length === 0) return template;
  return withFolderTree(path, (tree) => fittingTemplate(tree, candidates, job));
}

/** One manifest is enough to keep a candidate, as a branch may be porting its modules one by one. */
export async function fittingTemplate(
  tree: Tree,
  candidates: Pick<TemplateRecord, "name" | "series">[],
  job: Job,
): Promise<string | undefined> {
  const [first] = candidates;
  if (!first) return undefined;
  const named = await allSeriesInManifests(tree);
  const [commonest] = named;
  if (!commonest) return first.name;
  const isNewer = (series: string): boolean => compareVersions(series, commonest.series) > 0;
  const chosen =
    named.flatMap(({ series }) => candidates.filter((template) => template.series === series))[0] ??
    candidates.find(({ series }) => odooFeatures(series).loadsOlderModules && isNewer(series));
  if (chosen) return chosen.name;
  job.warn(
    `The template "${first.name}" is not used, because it is for Odoo ${first.series} and ${commonest.manifestPath} is for ${commonest.series}. To use it all the same, name it with --template.`,
  );
  return undefined;
}
