import { remoteIdentity } from "../../drivers/git/address.ts";
import { compareVersions, storedVersion } from "../../drivers/odoo/versions.ts";
import { BranchyardError } from "../../support/errors.ts";
import type { Environment } from "../environments/environment.ts";
import { type Blueprint, modulesWithoutCode, providesModule } from "../instances/blueprint.ts";
import {
  installedModules,
  isInstalled,
  type ModuleStates,
  type ModuleWork,
  readModuleStates,
  requireCode,
} from "../instances/module-loading.ts";
import { readManifest } from "../repository/manifest.ts";
import { findModules } from "../repository/modules.ts";
import type { Code, Source } from "../sources/code.ts";
import type { Repositories } from "../sources/repositories.ts";
import { classify } from "./classifier/classify.ts";
import type { Demands } from "./deployments.ts";
import { fitToDatabase } from "./fit-to-database.ts";
import { type Finding, type Plan, strongest, summarize } from "./plan.ts";

/** A plan for one database, with what applying it needs to know. */
export interface Course {
  plan: Plan;
  work: ModuleWork | undefined;
  /** Served from their files, so no upgrade will have validated them. */
  views: string[];
  withoutCode: string[];
  /** Nothing that a running server has loaded for good is out of date. */
  dataOnly: boolean;
}

const OUTDATED = "the image, variables, extra addons or configuration changed";
const READ_ONCE = /\.(py|pot?)$/i;

const EDITED_VIEWS = `SELECT d.module || '.' || d.name AS view FROM ir_model_data d JOIN ir_ui_view v ON v.id = d.res_id
  WHERE d.model = 'ir.ui.view' AND d.module || '.' || d.name = ANY($1) AND (v.arch_updated OR v.arch_fs IS NULL)`;

/** Works out what takes a database from one source to another. */
export class Planner {
  constructor(private readonly repositories: Repositories) {}

  async fromApplied(environment: Environment, blueprint: Blueprint, demands: Demands): Promise<Course> {
    const { release, fingerprint } = environment.record;
    const [states, findings] = await Promise.all([
      readModuleStates(environment.instance),
      this.classify(release.code, blueprint.release.code),
    ]);
    findings.push(...(await this.extraChanges(release, blueprint, states)));
    const isOutdated = fingerprint !== blueprint.fingerprint;
    const course = await this.chart(environment, blueprint, states, findings, {
      ...demands,
      restart: demands.restart || isOutdated,
    });
    const { action, files } = course.plan;
    if (isOutdated && fingerprint && action === "restart" && !files.some((file) => file.action === action))
      course.plan.reason = OUTDATED;
    return course;
  }

  async fromTemplate(environment: Environment, source: Source, blueprint: Blueprint): Promise<Course> {
    const states = await readModuleStates(environment.instance);
    const findings = (await this.isSameProject(source.code, blueprint))
      ? await this.classify(source.code, blueprint.release.code)
      : await this.risenVersions(blueprint.release.code, "", blueprint, states);
    findings.push(...(await this.extraChanges(source, blueprint, states)));
    return this.chart(environment, blueprint, states, findings, { install: environment.record.autoInstall });
  }

  private async classify(from: Code, to: Code): Promise<Finding[]> {
    if (from.tree === to.tree) return [];
    return classify(await this.repositories.tree(from), await this.repositories.tree(to));
  }

  /** A fork or a developer's folder has another address, and the same modules. */
  private async isSameProject(code: Code, { release, tree }: Blueprint): Promise<boolean> {
    if (!code.origin) return false;
    if (remoteIdentity(code.origin) === remoteIdentity(release.code.origin)) return true;
    const known = (await findModules(await this.repositories.tree(code))).map(({ name }) => name);
    return (await findModules(tree)).some(({ name }) => known.includes(name));
  }

  private async extraChanges(from: Source, blueprint: Blueprint, states: ModuleStates): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const { name, code } of blueprint.release.extras) {
      const before = from.extras.find((pin) => pin.name === name);
      if (!before) findings.push(...(await this.risenVersions(code, `${name}:`, blueprint, states)));
      for (const finding of before ? await this.classify(before.code, code) : []) {
        // A shared repository offers far more modules than a project wants.
        const offered = finding.action === "install" && !isInstalled(states, finding.module ?? "");
        findings.push({
          ...finding,
          path: `${name}:${finding.path}`,
          ...(offered && { action: "none", reason: "new module, available to install" }),
        });
      }
    }
    return findings;
  }

  /** For code with no known earlier state. */
  private async risenVersions(
    code: Code,
    label: string,
    { image }: Blueprint,
    states: ModuleStates,
  ): Promise<Finding[]> {
    const tree = await this.repositories.tree(code);
    const findings: Finding[] = [];
    for (const module of (await findModules(tree)).filter(({ name }) => isInstalled(states, name))) {
      const version = storedVersion(image.series, (await readManifest(tree, module)).version);
      const installed = states.get(module.name)?.version ?? "";
      if (compareVersions(version, installed) <= 0) continue;
      findings.push({
        path: label + module.manifestPath,
        module: module.name,
        action: "upgrade",
        reason: `version went up from ${installed} to ${version}`,
      });
    }
    return findings;
  }

  private async chart(
    { instance, record }: Environment,
    blueprint: Blueprint,
    states: ModuleStates,
    found: Finding[],
    demands: Demands,
  ): Promise<Course> {
    const changedViews = found.flatMap((finding) => finding.views ?? []);
    const edited = changedViews.length > 0 ? await instance.query<{ view: string }>(EDITED_VIEWS, [changedViews]) : [];
    const hasCode = (module: string): boolean => providesModule(blueprint, module);
    const serverWide =
      blueprint.conf.sections
        .get("options")
        ?.get("server_wide_modules")
        ?.split(/[\s,]+/) ?? [];
    const findings = found.map((finding) =>
      fitToDatabase(finding, { states, editedViews: edited.map(({ view }) => view), serverWide, hasCode }),
    );
    const plan = withDemands(summarize(findings), demands, blueprint, states);

    const withoutCode = modulesWithoutCode(blueprint, installedModules(states));
    const newlyAbsent = withoutCode.filter(
      (module) =>
        !record.withoutCode.includes(module) &&
        !findings.some((finding) => finding.removed && finding.module === module),
    );
    if (newlyAbsent.length > 0) {
      const unsafe =
        record.creating && record.sanitization === "done"
          ? " They could not be neutralized, and will be when it arrives."
          : "";
      plan.warnings.push(
        `Installed modules have no code: ${newlyAbsent.join(", ")}.${unsafe} Add their repository as extra_addons.`,
      );
    }
    const overwriteTranslations = findings.some((finding) => finding.translations) && plan.upgrade.length > 0;
    const dataOnly =
      plan.install.length === 0 &&
      !demands.restart &&
      findings.every(({ path, action }) => action === "none" || (action !== "restart" && !READ_ONCE.test(path)));
    return {
      plan,
      work:
        plan.install.length + plan.upgrade.length > 0
          ? { install: plan.install, upgrade: plan.upgrade, overwriteTranslations }
          : undefined,
      views: findings.flatMap(({ module, views = [] }) => (plan.upgrade.includes(module ?? "") ? [] : views)),
      withoutCode,
      dataOnly,
    };
  }
}

function withDemands(plan: Plan, demands: Demands, blueprint: Blueprint, states: ModuleStates): Plan {
  const { install: toInstall = [], restart } = demands;
  const toUpgrade = (demands.upgrade ?? []).map((module) => (module === "all" ? "base" : module));
  requireCode(blueprint, [...toInstall, ...toUpgrade]);
  const install = [...new Set([...plan.install, ...toInstall.filter((module) => !isInstalled(states, module))])].sort();
  const upgrade = [...new Set([...plan.upgrade, ...toUpgrade])].filter((module) => !install.includes(module)).sort();
  const absent = upgrade.find((module) => !isInstalled(states, module));
  if (absent)
    throw new BranchyardError(
      "ConflictError",
      `${absent} is not installed, so it cannot be upgraded. Use install_odoo_modules.`,
    );
  const action =
    install.length > 0
      ? "install"
      : upgrade.length > 0
        ? "upgrade"
        : strongest([plan.action, restart ? "restart" : "none"]);
  return { ...plan, action, install, upgrade };
}
