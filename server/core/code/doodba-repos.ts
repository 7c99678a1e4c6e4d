import { isOdooSource } from "../../drivers/git/address.ts";
import { graft } from "../../drivers/git/graft.ts";
import { encodePath } from "../../drivers/git/plumbing.ts";
import { readDoodba, sourceFolderOf } from "../../smart-pull/project/doodba.ts";
import { resolvePath } from "../../smart-pull/project/files.ts";
import { seriesInManifests } from "../../smart-pull/project/odoo-series.ts";
import { hasCode, messageOf } from "../../support/errors.ts";
import type { Tree } from "../../support/tree.ts";
import { aggregate, latestCommits } from "./aggregate.ts";
import type { FetchContext } from "./fetch-context.ts";
import { type AggregatedRepo, aggregatedRepos } from "./repos-yaml.ts";

interface MissingRepos {
  repos: AggregatedRepo[];
  /** What `file` asks for and will not get. */
  notices: string[];
  file: string;
}

/** A doodba project's tree with the repositories that it aggregates. Any other tree stays as it is. */
export async function withDoodbaRepos(context: FetchContext, project: string, tree: string): Promise<string> {
  const { store, job } = context;
  let wanted: MissingRepos;
  try {
    wanted = await missingDoodbaRepos(store.tree(tree));
  } catch (error) {
    if (!hasCode(error, "InvalidFileError")) throw error;
    job.warn(`The doodba project's repositories were not fetched. ${messageOf(error)}`);
    return withPreviousRepos(context, tree);
  }
  for (const notice of wanted.notices) await context.warnOnce(notice, tree, wanted.file);
  // The remotes are asked side by side, and their answers are kept.
  await Promise.all(wanted.repos.map(({ merges }) => latestCommits(context, project, merges)));
  const sourceFolder = await sourceFolderOf(store.tree(tree));
  const grafts: [string, string][] = [];
  for (const { folder, merges } of wanted.repos) {
    job.signal.throwIfAborted();
    const path = `${sourceFolder}/${folder}`;
    job.log(`${path}: ${merges.map(({ label }) => label).join(", ")}`);
    const content = await aggregate(context, project, path, merges);
    if (content) grafts.push([encodePath(path), content]);
  }
  return graft(store, tree, grafts);
}

/** The repositories that a doodba project needs and its tree does not hold. Odoo's own is never among them. */
export async function missingDoodbaRepos(tree: Tree): Promise<MissingRepos> {
  const doodba = await readDoodba(tree);
  const wanted: MissingRepos = { repos: [], notices: [], file: doodba?.reposFile?.path ?? doodba?.sourceFolder ?? "" };
  if (!doodba) return wanted;
  const note = (message: string): unknown => wanted.notices.push(`${wanted.file}: ${message}`);
  for (const repo of aggregatedRepos(doodba, doodba.series ?? (await seriesInManifests(tree))?.series)) {
    const { folder, merges, commands } = repo;
    if (folder === "odoo" || isOdooSource(merges[0]?.url ?? "")) {
      const changes = merges.filter(({ url }, at) => at > 0 || !isOdooSource(url ?? "")).map(({ label }) => label);
      if (changes.length + commands.length > 0)
        note(`the image supplies Odoo, so these changes to it are not applied: ${quoted([...changes, ...commands])}.`);
    } else if (/(^|\/)(\.{0,2}|\.git|git~1)(\/|$)|[\p{Cc}\\]/iu.test(folder)) {
      note(`${quoted([folder])} is left out, as it is no folder inside ${doodba.sourceFolder}.`);
    } else if (!(await resolvePath(tree, `${doodba.sourceFolder}/${folder}`))) {
      if (merges.length === 0) note(`${folder} is left out, as it has no merges.`);
      else wanted.repos.push(repo);
      if (commands.length > 0)
        note(`shell_command_after is never run, so ${folder} lacks what ${quoted(commands)} would do.`);
    }
  }
  return wanted;
}

/** A typing error in a list of repositories must not take their code from a running Odoo. */
async function withPreviousRepos({ store, previousTree }: FetchContext, tree: string): Promise<string> {
  const sourceFolder = await sourceFolderOf(store.tree(tree));
  const present = new Set((await store.tree(tree).list(sourceFolder)).map(({ name }) => name));
  const served = await store.tree(previousTree).list(sourceFolder);
  const lost = served.filter(({ name, kind }) => kind === "directory" && !present.has(name));
  return graft(
    store,
    tree,
    lost.map(({ name, id }) => [encodePath(`${sourceFolder}/${name}`), id]),
  );
}

function quoted(texts: string[]): string {
  return texts.map((text) => JSON.stringify(text)).join(", ");
}
