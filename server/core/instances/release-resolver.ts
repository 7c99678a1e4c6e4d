import { readFile } from "node:fs/promises";
import type { Secrets } from "../../drivers/home/secrets.ts";
import { CHECKOUT, EXTRA_REPOS } from "../../drivers/odoo/paths.ts";
import type { Mount } from "../../drivers/runtime/storage.ts";
import { requireTextFile, type TextFile } from "../../smart-pull/project/layout.ts";
import { seriesOfExtra } from "../../smart-pull/project/odoo-series.ts";
import { readProject } from "../../smart-pull/project/project.ts";
import { type ProjectSettings, readProjectSettings } from "../../smart-pull/project/project-settings.ts";
import { awaitAll } from "../../support/async.ts";
import { ignoreMissing } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { decodeText } from "../../support/text.ts";
import type { Tree } from "../../support/tree.ts";
import type { CodeVersion, ReleaseSource } from "../code/code-version.ts";
import type { SharedCheckouts } from "../code/extra-addons/shared-checkouts.ts";
import type { GitCache } from "../code/git-cache.ts";
import {
  buildFiles,
  buildKey,
  type Dependencies,
  readDependencies,
  type TestTool,
} from "../host/images/dependencies.ts";
import { describeSkipped } from "../host/images/dependency-failures.ts";
import { imageModule } from "../host/images/image-facts.ts";
import type { OdooImage, OdooImages } from "../host/images/odoo-images.ts";
import type { Job } from "../jobs/job.ts";
import { type AddonsPath, type MountedRepository, resolveAddonsPath } from "./addons-path.ts";
import { openEnvVars } from "./env-vars.ts";
import {
  describeAbsentModules,
  describeDropped,
  parseUserConf,
  type Sanitization,
  serverWideModules,
  type UserConf,
} from "./odoo-conf.ts";

/** Everything that decides what an Odoo serves, besides its data. */
export interface Release extends ReleaseSource {
  image: string;
  sealedEnvVars: string | null;
  debug: boolean;
  /** What test runs have added to its image. */
  testTools?: TestTool[];
}

/** What a deployment may switch on or off besides the code. */
export type ReleaseSettings = Partial<Pick<Release, "debug" | "testTools">>;

/** A release with its modules, addons path, configuration and dependencies read. Resolving changes nothing. */
export interface ResolvedRelease extends AddonsPath {
  release: Release;
  /** The one that the release names. */
  baseImage: OdooImage;
  /** The one that runs, with the dependencies. Until that is built, the base image stands in for it. */
  image: OdooImage;
  tree: Tree;
  /** The repository, then its extra addons. */
  repositories: [MountedRepository, ...MountedRepository[]];
  conf: UserConf;
  /** The configuration's `server_wide_modules` that have no code. */
  absentServerWide: string[];
  settings: ProjectSettings;
  dependencies: Dependencies;
  envVars: Record<string, string>;
  notes: string[];
  /** Differs whenever a running Odoo would need a restart for anything but its modules' code. */
  fingerprint: string;
}

/** A resolved release whose image is built and whose extra addons are checked out. */
export interface BuiltRelease extends ResolvedRelease {
  extraMounts: Mount[];
}

interface Deps {
  images: OdooImages;
  gitCache: GitCache;
  sharedCheckouts: SharedCheckouts;
  secrets: Secrets;
  teamConfPath: string;
}

export function providesModule(
  { modules, image }: Pick<ResolvedRelease, "modules" | "image">,
  module: string,
): boolean {
  return modules.has(module) || imageModule(image, module) !== undefined;
}

/** What a user should be told once: files and settings that are not used, and copies that are not served. */
export async function projectNotes(resolved: ResolvedRelease, sanitization: Sanitization): Promise<string[]> {
  const { repositories, dependencies, image, conf, notes } = resolved;
  return [
    ...repositories.flatMap(({ pathPrefix, notes: own }) => own.map((note) => `${pathPrefix} ${note}`.trim())),
    ...notes,
    ...(await extrasOfOtherSeries(resolved)),
    ...dependencies.notes,
    ...describeSkipped(image.skipped),
    ...describeDropped(conf, sanitization),
    ...describeAbsentModules(conf, resolved.absentServerWide),
    ...(await repositories[0].unusedFiles()),
  ];
}

async function extrasOfOtherSeries({
  release,
  repositories: [, ...mounted],
  image,
}: ResolvedRelease): Promise<string[]> {
  const notes = mounted.map(async ({ tree }, at) => {
    const { name, branch = "" } = release.extras[at] ?? {};
    const series = await seriesOfExtra(tree, branch);
    return series && series !== image.series
      ? `The extra addons "${name}" are for Odoo ${series}, but this is Odoo ${image.series}. Use their branch or download for ${image.series}.`
      : [];
  });
  return (await Promise.all(notes)).flat();
}

export class ReleaseResolver {
  constructor(private readonly deps: Deps) {}

  /** `base` stands in for the image that the release names. */
  async resolve(release: Release, job: Job, base?: OdooImage): Promise<ResolvedRelease> {
    const { images, secrets } = this.deps;
    const baseImage = base ?? (await images.ensure(release.image, job));
    const mount = async (code: CodeVersion, pathPrefix: string, root: string): Promise<MountedRepository> => {
      const tree = await this.deps.gitCache.tree(code);
      return {
        pathPrefix,
        root,
        tree,
        ...(await readProject(tree, { origin: code.origin, series: baseImage.series })),
      };
    };
    const repositories = await Promise.all([
      mount(release.code, "", CHECKOUT),
      ...release.extras.map(({ name, code }) => mount(code, `${name}:`, `${EXTRA_REPOS}/${name}`)),
    ]);
    const [main, ...extras] = repositories;
    const { tree, odooConf } = main;
    const settings = await readProjectSettings(tree);
    // The repository's own requirements go last, so its versions win.
    const dependencies = await readDependencies([...extras, main], release.debug, release.testTools);
    const conf = parseUserConf(await (odooConf ? requireTextFile(tree, odooConf) : this.teamConf()), !!odooConf);
    const envVars = openEnvVars(release.sealedEnvVars, secrets);
    const image = (await images.findWithDependencies(baseImage, dependencies)) ?? baseImage;
    return withImage({ release, baseImage, tree, repositories, conf, settings, dependencies, envVars }, image);
  }

  /** `retry` installs the dependencies again if some were left out. */
  async build(resolved: ResolvedRelease, job: Job, { retry = false } = {}): Promise<BuiltRelease> {
    const mount = async ({ name, code }: ReleaseSource["extras"][number]): Promise<Mount> => ({
      kind: "folder",
      source: await this.deps.sharedCheckouts.ensure(code),
      target: `${EXTRA_REPOS}/${name}`,
      readOnly: true,
      isFinal: true,
    });
    const [image, extraMounts] = await awaitAll(
      this.deps.images.withDependencies(resolved.baseImage, resolved.dependencies, job, retry),
      awaitAll(...resolved.release.extras.map(mount)),
    );
    return { ...withImage(resolved, image), extraMounts };
  }

  /** The release as another image with its dependencies would serve it. */
  servedBy(resolved: ResolvedRelease, image: OdooImage): ResolvedRelease {
    return withImage(resolved, image);
  }

  async resolveAndBuild(release: Release, job: Job): Promise<BuiltRelease> {
    return this.build(await this.resolve(release, job), job);
  }

  private async teamConf(): Promise<TextFile | undefined> {
    const path = this.deps.teamConfPath;
    const bytes = await readFile(path).catch(ignoreMissing);
    return bytes && { path, text: decodeText(bytes, path) };
  }
}

/** Adds what depends on the modules that the image holds. */
function withImage(
  parts: Omit<ResolvedRelease, keyof AddonsPath | "image" | "absentServerWide" | "notes" | "fingerprint">,
  image: OdooImage,
): ResolvedRelease {
  const { release, baseImage, repositories, dependencies, conf, envVars, settings } = parts;
  const addons = resolveAddonsPath(repositories, image);
  const absentServerWide = serverWideModules(conf).filter((name) => !providesModule({ ...addons, image }, name));
  const running = [
    buildKey(baseImage.id, buildFiles(dependencies)),
    addons.addonsPath,
    addons.links,
    conf.text,
    absentServerWide,
    envVars,
    release.extras.map(({ code }) => code.tree),
    // A release with none of these keeps the fingerprint that is stored.
    ...settings.services,
    ...dependencies.testTools,
  ];
  return { ...parts, ...addons, image, absentServerWide, fingerprint: digest(JSON.stringify(running)) };
}
