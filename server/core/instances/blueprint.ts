import { readFile } from "node:fs/promises";
import { posix } from "node:path";
import type { Mount } from "../../drivers/docker/runtime.ts";
import type { Tree } from "../../drivers/git/tree.ts";
import type { Secrets } from "../../drivers/home/secrets.ts";
import { CHECKOUT, EXTRA_REPOS } from "../../drivers/odoo/paths.ts";
import { together } from "../../support/async.ts";
import { ignoreMissing } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { decodeText } from "../../support/text.ts";
import type { SharedCheckouts } from "../extra-addons/shared-checkouts.ts";
import { type Dependencies, dependencyKey, readDependencies } from "../images/dependencies.ts";
import type { OdooImage, OdooImages } from "../images/odoo-images.ts";
import type { Job } from "../jobs/job.ts";
import { readRepositoryFile, type TextFile } from "../repository/layout.ts";
import { addonsFolders, findModules, MANIFEST_NAMES, type Module } from "../repository/modules.ts";
import { type ProjectSettings, readProjectSettings } from "../repository/project-settings.ts";
import type { Source } from "../sources/code.ts";
import type { Repositories } from "../sources/repositories.ts";
import { parseUserConf, type UserConf } from "./odoo-conf.ts";

/** Everything that decides what an Odoo serves, besides its data. */
export interface Release extends Source {
  image: string;
  sealedEnvVars: string | null;
  debug: boolean;
}

/** A release, read and checked. Making one changes nothing. */
export interface Blueprint {
  release: Release;
  image: OdooImage;
  tree: Tree;
  /** Those of the repository and of its extra addons. */
  modules: Map<string, Module & { tree: Tree }>;
  addonsPath: string[];
  conf: UserConf;
  settings: ProjectSettings;
  dependencies: Dependencies;
  envVars: Record<string, string>;
  /** Differs whenever a running Odoo would need a restart for anything but its modules' code. */
  fingerprint: string;
}

/** A blueprint whose image and shared folders exist. */
export interface Build extends Blueprint {
  imageName: string;
  extraMounts: Mount[];
}

interface Needs {
  images: OdooImages;
  repositories: Repositories;
  sharedCheckouts: SharedCheckouts;
  secrets: Secrets;
  teamConfPath: string;
}

export function providesModule({ modules, image }: Blueprint, module: string): boolean {
  return modules.has(module) || image.modules.includes(module);
}

/** Those of the installed modules that it cannot load. Studio's exists in the database alone. */
export function modulesWithoutCode(blueprint: Blueprint, installed: string[]): string[] {
  return installed.filter((module) => !providesModule(blueprint, module) && module !== "studio_customization");
}

export class Blueprints {
  constructor(private readonly needs: Needs) {}

  async draw(release: Release, job: Job): Promise<Blueprint> {
    const { images, repositories, secrets } = this.needs;
    const [image, tree] = await together(images.ensure(release.image, job), repositories.tree(release.code));
    const extras = await Promise.all(
      release.extras.map(async ({ name, code }) => ({
        label: `${name}:`,
        root: `${EXTRA_REPOS}/${name}`,
        tree: await repositories.tree(code),
      })),
    );
    const main = { label: "", root: CHECKOUT, tree };
    const { modules, addonsPath } = await layOut([main, ...extras], job);
    // The repository's own requirements go last, so its versions win.
    const dependencies = await readDependencies([...extras, main]);
    if (release.debug) dependencies.apt.push("python3-debugpy");
    const own = await readRepositoryFile(tree, "odooConf");
    const conf = parseUserConf(own ?? (await this.teamConf()), own !== undefined);
    const envVars = release.sealedEnvVars ? JSON.parse(secrets.open(release.sealedEnvVars)) : {};
    const running = [
      dependencyKey(image.id, dependencies),
      addonsPath,
      conf.text,
      envVars,
      release.extras.map(({ code }) => code.tree),
    ];
    const settings = await readProjectSettings(tree);
    return {
      release,
      image,
      tree,
      modules,
      addonsPath,
      conf,
      settings,
      dependencies,
      envVars,
      fingerprint: digest(JSON.stringify([...running, release.debug])),
    };
  }

  async build(blueprint: Blueprint, job: Job): Promise<Build> {
    const mount = async ({ name, code }: Source["extras"][number]): Promise<Mount> => ({
      kind: "bind",
      source: await this.needs.sharedCheckouts.ensure(code),
      target: `${EXTRA_REPOS}/${name}`,
      readOnly: true,
    });
    const [imageName, extraMounts] = await together(
      this.needs.images.withDependencies(blueprint.image, blueprint.dependencies, job),
      together(...blueprint.release.extras.map(mount)),
    );
    return { ...blueprint, imageName, extraMounts };
  }

  async prepare(release: Release, job: Job): Promise<Build> {
    return this.build(await this.draw(release, job), job);
  }

  private async teamConf(): Promise<TextFile | undefined> {
    const path = this.needs.teamConfPath;
    const bytes = await readFile(path).catch(ignoreMissing);
    return bytes && { path, text: decodeText(bytes, path) };
  }
}

async function layOut(
  repositories: { root: string; tree: Tree }[],
  job: Job,
): Promise<Pick<Blueprint, "modules" | "addonsPath">> {
  const modules: Blueprint["modules"] = new Map();
  const addonsPath: string[] = [];
  for (const { root, tree } of repositories) {
    const found = (await findModules(tree)).filter(({ path }) => {
      const usable = !/[,\n\r]/.test(path);
      if (!usable)
        job.warn(`Odoo cannot load ${JSON.stringify(path)}: an addons path may hold no comma or line break.`);
      return usable;
    });
    if ((await tree.list("")).some(({ name }) => MANIFEST_NAMES.includes(name))) {
      job.warn(`${root} is itself a module, which Odoo cannot load from there. Move it into a folder with its name.`);
    }
    for (const module of found) if (!modules.has(module.name)) modules.set(module.name, { ...module, tree });
    addonsPath.push(...addonsFolders(found).map((folder) => posix.join(root, folder)));
  }
  return { modules, addonsPath };
}
