import { remoteIdentity } from "../../../drivers/git/address.ts";
import { classify } from "../../../smart-pull/classify.ts";
import { type Finding, OFFERED } from "../../../smart-pull/plan.ts";
import { readManifest } from "../../../smart-pull/project/manifest.ts";
import { readProject } from "../../../smart-pull/project/project.ts";
import { awaitAll } from "../../../support/async.ts";
import { compareVersions, storedVersion } from "../../../support/odoo-versions.ts";
import { someOf } from "../../../support/text.ts";
import { type CodeVersion, NO_CODE, type ReleaseSource } from "../../code/code-version.ts";
import type { GitCache } from "../../code/git-cache.ts";
import { imageModule } from "../../host/images/image-facts.ts";
import type { MountedModule } from "../../instances/addons-path.ts";
import { isInstalled, type ModuleStates } from "../../instances/module-loading.ts";
import { providesModule, type ResolvedRelease } from "../../instances/release-resolver.ts";

const NO_COMMIT = "the template records no commit of it";

/** Runs the classifier on each repository of a release, against the code that the database last ran. */
export class ReleaseDiff {
  constructor(
    private readonly gitCache: GitCache,
    private readonly resolved: ResolvedRelease,
    private readonly states: ModuleStates,
    private readonly languages: string[],
  ) {}

  async since(from: ReleaseSource): Promise<Finding[]> {
    return [...(await this.classify(from.code, this.resolved.release.code, "")), ...(await this.inExtras(from))];
  }

  /** The template's code may be unknown, that of another project, or newer than what its database ran. */
  async sinceTemplate(from: ReleaseSource, toInstall: string[]): Promise<Finding[]> {
    const [own, extras] = await awaitAll(this.ownSinceTemplate(from.code, toInstall), this.inExtras(from));
    const pinned = this.resolved.release.extras.filter(({ name }) => from.extras.some((pin) => pin.name === name));
    const behind = await awaitAll(...pinned.map(({ name }) => this.raisedVersions(`${name}:`, extras)));
    return [...own, ...extras, ...behind.flat()];
  }

  /** Modules that pip installed, or that an image adds to Odoo's own, have only their version to go by. */
  inImage(): Finding[] {
    const { image, baseImage, modules } = this.resolved;
    return Object.entries(image.modules)
      .filter(([name, { folder }]) => !modules.has(name) && folder !== baseImage.modules.base?.folder)
      .flatMap(([name, { folder, version }]) => this.ifRaised(`${folder}/${name}`, name, version ?? undefined));
  }

  private async ownSinceTemplate(from: CodeVersion, toInstall: string[]): Promise<Finding[]> {
    if (!(await this.isSameProject(from)))
      return [...this.upgradeAll(NO_COMMIT), ...(await this.unknownToDatabase(toInstall))];
    const found = await this.classify(from, this.resolved.release.code, "", true);
    const [behind] = await this.raisedVersions("", found);
    if (!behind) return found;
    const proof = `the template's database did not run the commit that it records (${behind.module}: ${behind.reason})`;
    return [...found, ...this.upgradeAll(proof)];
  }

  /** An equal version proves nothing: most commits do not raise it. */
  private upgradeAll(cause: string): Finding[] {
    const warning =
      `Each new environment upgrades all of this repository's installed modules, because ${cause}. ` +
      "To spare that wait, import the template with the repo_url and branch that production runs, or add --production-branch to --from.";
    const reason = "the code that the database last ran is not known";
    return this.installedFrom("").map(({ name, manifestPath }) => ({
      path: manifestPath,
      module: name,
      action: "upgrade",
      reason,
      warnings: [warning],
      repair: true,
    }));
  }

  /** With no commit to compare, nothing tells a new module from one that production leaves out. */
  private async unknownToDatabase(toInstall: string[]): Promise<Finding[]> {
    const unknown = [...this.resolved.modules.values()].filter(
      ({ name, pathPrefix, offered, submodule }) =>
        pathPrefix === "" && !offered && submodule === undefined && !this.states.has(name) && !toInstall.includes(name),
    );
    const warning =
      `The template has never seen these modules, so they are installed only if another one needs them: ${someOf(unknown.map(({ name }) => name))}. ` +
      "To install them, list them under `modules` in branchyard.toml.";
    return unknown.map(({ name, manifestPath }) => ({
      path: manifestPath,
      module: name,
      ...OFFERED,
      warnings: [warning],
    }));
  }

  private async classify(from: CodeVersion, to: CodeVersion, pathPrefix: string, creating = false): Promise<Finding[]> {
    if (from.tree === to.tree) return [];
    const [before, after] = await Promise.all([this.gitCache.tree(from), this.gitCache.tree(to)]);
    const use = {
      isInstalled: (module: string): boolean => isInstalled(this.states, module),
      shared: pathPrefix !== "",
      creating,
    };
    const { image, modules } = this.resolved;
    const serves = (module: string): boolean => !!imageModule(image, module) && !modules.has(module);
    const odoo = { serves, sqlMembers: image.sqlMembers };
    const context = { origin: to.origin, series: image.series, use, odoo, languages: this.languages };
    const findings = await classify(before, after, context, { removals: true });
    return findings.map((finding) => this.fitToServed({ ...finding, path: pathPrefix + finding.path }, pathPrefix));
  }

  /** The classifier sees one repository alone. This corrects a finding by what the whole addons path holds. */
  private fitToServed(finding: Finding, pathPrefix: string): Finding {
    const { path, module, action, removed } = finding;
    if (module === null || !providesModule(this.resolved, module)) return finding;
    const served = this.resolved.modules.get(module);
    if (removed && served?.pathPrefix === pathPrefix) return finding;
    if (removed) return { path, module, action, reason: `\`${module}\` now comes from another repository` };
    if (served?.pathPrefix !== pathPrefix) {
      const reason = `Odoo serves ${served ? served.pathPrefix + served.path : "the image's copy"} in its place`;
      // Odoo's own archive changes hundreds of such copies at once.
      return {
        path,
        module,
        action: "none",
        reason,
        warnings: pathPrefix ? [] : [`Changes to ${module} do nothing: ${reason}.`],
      };
    }
    const isShared = pathPrefix !== "" || this.resolved.release.code.ignoredModules?.includes(module);
    return isShared && action === "install" ? { ...finding, ...OFFERED } : finding;
  }

  /** A fork or a developer's folder has another address, and the same modules. */
  private async isSameProject(code: CodeVersion): Promise<boolean> {
    if (code.tree === NO_CODE.tree) return false;
    const { release, repositories } = this.resolved;
    if (remoteIdentity(code.origin) === remoteIdentity(release.code.origin)) return true;
    const known = (await readProject(await this.gitCache.tree(code), code)).modules.map(({ name }) => name);
    return repositories[0].modules.some(({ name }) => known.includes(name));
  }

  private async inExtras(from: ReleaseSource): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const { name, code } of this.resolved.release.extras) {
      const before = from.extras.find((pin) => pin.name === name);
      const pathPrefix = `${name}:`;
      findings.push(
        ...(await (before ? this.classify(before.code, code, pathPrefix) : this.raisedVersions(pathPrefix))),
      );
    }
    return findings;
  }

  /** Leaves out the modules that `planned` loads anyway. */
  private async raisedVersions(pathPrefix: string, planned: Finding[] = []): Promise<Finding[]> {
    const loads = ({ action, offered }: Finding): boolean => action === "upgrade" || action === "install" || !!offered;
    const loaded = new Set(planned.filter(loads).map(({ module }) => module));
    const others = this.installedFrom(pathPrefix).filter(({ name }) => !loaded.has(name));
    const findings = others.map(async (module) => {
      const manifest = await readManifest(module.tree, module).catch(() => undefined);
      return manifest?.installable
        ? this.ifRaised(pathPrefix + module.manifestPath, module.name, manifest.version)
        : [];
    });
    return (await Promise.all(findings)).flat();
  }

  private ifRaised(path: string, module: string, inManifest: string | undefined): Finding[] {
    const version = storedVersion(this.resolved.image.series, inManifest);
    const installed = this.states.get(module)?.version ?? "";
    if (!isInstalled(this.states, module) || compareVersions(version, installed) <= 0) return [];
    return [
      { path, module, action: "upgrade", reason: `version went up from ${installed} to ${version}`, repair: true },
    ];
  }

  private installedFrom(pathPrefix: string): MountedModule[] {
    const all = [...this.resolved.modules.values()];
    return all.filter((module) => module.pathPrefix === pathPrefix && isInstalled(this.states, module.name));
  }
}
