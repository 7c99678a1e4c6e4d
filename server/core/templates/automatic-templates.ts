import { localPathOf, parseRemote, remoteIdentity } from "../../drivers/git/address.ts";
import { LocalRepository } from "../../drivers/git/local-repository.ts";
import { ownModules } from "../../smart-pull/project/own-modules.ts";
import { readProject, repositoryName } from "../../smart-pull/project/project.ts";
import { readProjectSettings } from "../../smart-pull/project/project-settings.ts";
import { Locks } from "../../support/async.ts";
import { commandLine, shellWord } from "../../support/command-line.ts";
import { hasCode, messageOf } from "../../support/errors.ts";
import type { NetworkMode } from "../../support/host-rules.ts";
import { localFolderCheckout } from "../code/checkout.ts";
import { type CodeVersion, NO_CODE } from "../code/code-version.ts";
import type { PinRequest } from "../code/extra-addons/pin-resolver.ts";
import type { GitCache } from "../code/git-cache.ts";
import { type ImageDefaults, imageForCode } from "../host/images/image-choice.ts";
import type { Job } from "../jobs/job.ts";
import { environmentSubject } from "../jobs/subjects.ts";
import type { TemplateBuilder } from "./template-builder.ts";
import type { TemplateRecord, TemplateStore } from "./template-store.ts";

/** With these, the modules are at fault, and a bare database would still work. */
const FAULTS_OF_MODULES = ["OdooError", "NotFoundError", "InvalidFileError"];

export interface AutomaticRequest {
  /** The environment that is to be created. */
  name: string;
  branch: string;
  /** The branch's code, or else the folder that holds it. */
  source: CodeVersion | string;
  image?: string;
  extras: PinRequest[];
  network?: NetworkMode;
  /** If false, only a template that exists is used. */
  mayBuild: boolean;
}

interface Deps extends ImageDefaults {
  templates: TemplateStore;
  builder: TemplateBuilder;
  gitCache: GitCache;
}

/** Templates of a project's own modules with demo data, for projects whose users have made none. */
export class AutomaticTemplates {
  private readonly building = new Locks();

  constructor(private readonly deps: Deps) {}

  /** Returns the template's name, or undefined if the database must be bare. */
  async findOrBuild(request: AutomaticRequest, job: Job): Promise<string | undefined> {
    const { templates, builder, gitCache, images } = this.deps;
    const code = typeof request.source === "string" ? await this.readFolder(request.source) : request.source;
    const tree = await gitCache.tree(code);
    const [settings, project] = await Promise.all([readProjectSettings(tree), readProject(tree, code)]);
    const isListed = settings.modules.length > 0;
    const modules = isListed
      ? settings.modules
      : (await ownModules(tree, project, code.ignoredModules)).map(({ name }) => name);
    if (modules.length === 0) return undefined;

    const named = request.image ?? settings.image;
    const image = await (named ? images.ensure(named, job) : imageForCode(tree, this.deps, job));
    const address = await projectAddress(code.origin);
    const wanted = { project: remoteIdentity(address), modules, demo: settings.demo ?? true };
    // One with a module that this branch lacks would hold that module's data without its code.
    const fits = async ({ automatic, series }: TemplateRecord): Promise<boolean> =>
      automatic?.demo === wanted.demo &&
      series === image.series &&
      automatic.modules.every((module) => modules.includes(module)) &&
      // The repository may have been given a remote since.
      [automatic.project, remoteIdentity(await projectAddress(automatic.project))].includes(wanted.project);
    const stem = `${repositoryName(address)}-${image.series}`;

    const build = async (): Promise<string | undefined> => {
      const all = await templates.list();
      const found = all[(await Promise.all(all.map(fits))).lastIndexOf(true)];
      if (found || !request.mayBuild) return found?.name;
      const name = freeName(stem, all);
      const { branch, extras, network } = request;
      const target = { name, overwrite: false, subject: environmentSubject(request.name), automatic: wanted };
      const contents = { modules, demo: wanted.demo, image: image.name, languages: [], branch, code, extras };
      await builder.build({ ...target, ...contents, network: network === "sealed" ? network : undefined }, job);
      return name;
    };
    return this.building.hold(stem, build).catch((error: unknown) => {
      // Modules that branchyard.toml lists were asked for, so the environment is not made without them.
      if (isListed || !FAULTS_OF_MODULES.some((each) => hasCode(error, each))) throw error;
      const install = commandLine("pull", [request.name], `--install=${shellWord(modules.join())}`);
      job.warn(
        `The repository's modules did not install, so the database is bare. ${messageOf(error)}\nOnce that is corrected, run \`${install}\`.`,
      );
      return undefined;
    });
  }

  private async readFolder(directory: string): Promise<CodeVersion> {
    const store = await this.deps.gitCache.store(directory);
    return store.withScratchIndex(({ GIT_INDEX_FILE: index }) =>
      localFolderCheckout(store, { directory, index }).read({ ...NO_CODE, origin: directory }),
    );
  }
}

/** A clone and its worktrees are the same project as their remote. */
async function projectAddress(origin: string): Promise<string> {
  const repository = localPathOf(origin) ? await LocalRepository.find(origin) : undefined;
  if (repository?.root !== origin) return origin;
  return parseRemote((await repository.remoteUrl()) ?? (await repository.worktrees())[0]?.path ?? origin).url;
}

function freeName(stem: string, templates: TemplateRecord[]): string {
  let name = stem;
  for (let number = 2; templates.some((template) => template.name === name); number++) name = `${stem}-${number}`;
  return name;
}
