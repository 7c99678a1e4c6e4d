import { type Finding, type Plan, strongest, summarize } from "../../../smart-pull/plan.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { awaitAll } from "../../../support/async.ts";
import { ConflictError } from "../../../support/errors.ts";
import type { ReleaseSource } from "../../code/code-version.ts";
import type { GitCache } from "../../code/git-cache.ts";
import {
  isInstalled,
  type ModuleStates,
  type ModuleWork,
  modulesWithoutCode,
  pendingModules,
  readModuleStates,
  requireCode,
} from "../../instances/module-loading.ts";
import { serverWideModules } from "../../instances/odoo-conf.ts";
import { providesModule, type ResolvedRelease } from "../../instances/release-resolver.ts";
import type { SanitizeReport, Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import { type Repair, repairOfPending } from "../../instances/start-check.ts";
import { withDependents } from "../../instances/uninstalling.ts";
import type { Environment } from "../state/environment.ts";
import { mayHoldData } from "./data-loss/count.ts";
import { type Forecast, forecastDataLoss } from "./data-loss/forecast.ts";
import type { RequestedActions } from "./deployments.ts";
import { fitToDatabase } from "./fit-to-database.ts";
import { ReleaseDiff } from "./release-diff.ts";
import { planSanitizing } from "./sanitize-plan.ts";

/** A plan for one database, with what applying it needs to know. */
export interface DeployPlan {
  summary: Plan;
  work: ModuleWork | undefined;
  /** Changed views that Odoo serves from their files, so that no upgrade will have validated them. */
  views: string[];
  withoutCode: string[];
  /** Only data files changed, so the running server can do the upgrade with no restart. */
  dataOnly: boolean;
  /** The modules whose Python is affected. */
  withNewCode: string[];
  /** The modules that are upgraded as their code changed. */
  changed: string[];
  forecast: Forecast;
  /** A file that sanitizes has changed, and is safe to run on test data. */
  sanitizeAgain?: boolean;
  /** What its user is told once about sanitizing. */
  notes?: string[];
  /** Set for data that is new to the environment. */
  sanitizeReport?: SanitizeReport;
}

/** The plan for a database that already matches its code. */
export function emptyPlan(withoutCode: string[]): DeployPlan {
  return {
    summary: summarize([]),
    work: undefined,
    views: [],
    withoutCode,
    dataOnly: false,
    withNewCode: [],
    changed: [],
    forecast: { removed: [], hasUnseenEffects: false, isUncertain: false },
  };
}

const OUTDATED = "the image, variables, extra addons or configuration changed";
const HALF_UPGRADED = "an upgrade that failed had no snapshot to go back to";
const LOADED_AT_START = /\.(py|pot?)$/i;

const LANGUAGES = "SELECT code FROM res_lang WHERE active";
const EDITED_VIEWS = `SELECT d.module || '.' || d.name AS view FROM ir_model_data d JOIN ir_ui_view v ON v.id = d.res_id
  WHERE d.model = 'ir.ui.view' AND d.module || '.' || d.name = ANY($1) AND (v.arch_updated OR v.arch_fs IS NULL)`;

/** Turns the classifier's findings into a plan for one database, by what is installed in it. */
export class Planner {
  constructor(
    private readonly gitCache: GitCache,
    private readonly sanitizer: Sanitizer,
  ) {}

  async planUpdate(
    environment: Environment,
    resolved: ResolvedRelease,
    requested: RequestedActions,
  ): Promise<DeployPlan> {
    const { release, fingerprint, health, halfUpgraded = [] } = environment.record;
    const { states, diff } = await this.openDiff(environment, resolved);
    const isOutdated = fingerprint !== resolved.fingerprint;
    const findings = [
      ...(await diff.since(release)),
      ...(isOutdated ? diff.inImage() : []),
      ...halfUpgraded
        .filter((module) => isInstalled(states, module) && providesModule(resolved, module))
        .map(
          (module): Finding => ({ path: module, module, action: "upgrade", reason: HALF_UPGRADED, halfUpgraded: true }),
        ),
      // The database says which modules are still pending.
      ...asFindings(health?.repairs.filter(({ module }) => states.get(module)?.state === "installed") ?? []),
    ];
    const { found, ...sanitizing } = await planSanitizing(this.sanitizer, environment, resolved, states, findings);
    const plan = await this.planFindings(environment, resolved, states, found, {
      ...requested,
      install: [...(requested.install ?? []), ...(await this.newlyListed(release, resolved))],
      restart: requested.restart || isOutdated,
    });
    const { action, files } = plan.summary;
    if (isOutdated && fingerprint && action === "restart" && !files.some((file) => file.action === action))
      plan.summary.reason = OUTDATED;
    return { ...plan, ...sanitizing };
  }

  async planCreate(environment: Environment, source: ReleaseSource, resolved: ResolvedRelease): Promise<DeployPlan> {
    const { states, diff } = await this.openDiff(environment, resolved);
    const install = [...environment.record.autoInstall, ...resolved.settings.modules];
    const findings = [...(await diff.sinceTemplate(source, install)), ...diff.inImage()];
    return this.planFindings(environment, resolved, states, findings, { install, hasServer: false });
  }

  private async openDiff(
    { instance }: Environment,
    resolved: ResolvedRelease,
  ): Promise<{ states: ModuleStates; diff: ReleaseDiff }> {
    const [states, active] = await awaitAll(readModuleStates(instance), instance.query<{ code: string }>(LANGUAGES));
    const languages = active.map(({ code }) => code);
    return { states, diff: new ReleaseDiff(this.gitCache, resolved, states, languages) };
  }

  /** The modules that were just added to branchyard.toml. One that someone uninstalled stays uninstalled. */
  private async newlyListed(
    { code }: ReleaseSource,
    { settings: { modules }, release }: ResolvedRelease,
  ): Promise<string[]> {
    if (modules.length === 0 || code.tree === release.code.tree) return [];
    const before = await readProjectSettings(await this.gitCache.tree(code));
    return modules.filter((module) => !before.modules.includes(module));
  }

  private async planFindings(
    environment: Environment,
    resolved: ResolvedRelease,
    states: ModuleStates,
    found: Finding[],
    { hasServer = true, ...requested }: RequestedActions & { hasServer?: boolean },
  ): Promise<DeployPlan> {
    const { instance, record } = environment;
    const changedViews = found.flatMap((finding) => finding.views ?? []);
    const edited = changedViews.length > 0 ? await instance.query<{ view: string }>(EDITED_VIEWS, [changedViews]) : [];
    const serverWide = serverWideModules(resolved.conf);
    const pending = asFindings(pendingModules(states).map(repairOfPending));
    const findings = [...found, ...pending].map((finding) =>
      fitToDatabase(finding, { states, editedViews: edited.map(({ view }) => view), serverWide }),
    );
    const uninstall = await withDependents(instance, states, requested.uninstall ?? []);
    const summary = withUninstall(withRequested(summarize(findings), requested, resolved, states), uninstall);

    const forecast = await forecastDataLoss(environment, findings, summary, { hasServer });
    forecast.hasUnseenEffects ||= uninstall.length > 0;
    summary.data_loss = forecast.removed.filter(mayHoldData);

    const withoutCode = modulesWithoutCode(resolved, states).filter((module) => !uninstall.includes(module));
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
      summary.warnings.push(
        `Installed modules have no code: ${newlyAbsent.join(", ")}.${unsafe} Add their repository as extra_addons.${rootModuleHint(resolved, states)}`,
      );
    }
    const overwriteTranslations = findings.some((finding) => finding.translations) && summary.upgrade.length > 0;
    const dataOnly =
      summary.install.length + uninstall.length === 0 &&
      !requested.restart &&
      findings.every(
        ({ path, action, repair, inPython }) =>
          action === "none" || !(action === "restart" || repair || inPython || LOADED_AT_START.test(path)),
      );
    const named = [...(requested.install ?? []), ...(requested.upgrade ?? [])];
    const repaired = findings.flatMap(({ module, repair }) =>
      repair && module && !named.includes(module) ? module : [],
    );
    return {
      summary,
      work:
        summary.install.length + summary.upgrade.length + uninstall.length > 0
          ? { install: summary.install, upgrade: summary.upgrade, uninstall, overwriteTranslations, repaired }
          : undefined,
      views: findings.flatMap(({ module, views = [] }) => (summary.upgrade.includes(module ?? "") ? [] : views)),
      withoutCode,
      dataOnly,
      withNewCode: [...new Set(findings.flatMap(({ module, inPython }) => (inPython && module) || []))],
      changed: summary.upgrade.filter((name) =>
        findings.some(
          ({ module, action, repair, halfUpgraded }) =>
            module === name && action === "upgrade" && !repair && !halfUpgraded,
        ),
      ),
      forecast,
    };
  }
}

function rootModuleHint({ repositories: [{ modules }] }: ResolvedRelease, states: ModuleStates): string {
  const root = modules.find(({ path, name }) => path === "" && !isInstalled(states, name));
  return root ? ` If one is the module at the root, now named ${root.name}, set module_name in branchyard.toml.` : "";
}

function asFindings(repairs: Repair[]): Finding[] {
  return repairs.map((repair) => ({ ...repair, path: repair.module, repair: true }));
}

/** The plan with the repairs that turned out to be needed while it was applied. */
export function withRepairs(plan: Plan, repairs: Repair[]): Plan {
  const added = summarize(asFindings(repairs));
  return {
    ...plan,
    action: strongest([plan.action, added.action]),
    install: [...new Set([...plan.install, ...added.install])].sort(),
    upgrade: [...new Set([...plan.upgrade, ...added.upgrade])].sort(),
    files: [...plan.files, ...added.files],
  };
}

/** A module that goes is not upgraded first, as its code may be why it goes. */
function withUninstall(plan: Plan, uninstall: string[]): Plan {
  if (uninstall.length === 0) return plan;
  const upgrade = plan.upgrade.filter((module) => !uninstall.includes(module));
  return { ...plan, action: strongest([plan.action, "upgrade"]), upgrade, uninstall };
}

function withRequested(plan: Plan, requested: RequestedActions, resolved: ResolvedRelease, states: ModuleStates): Plan {
  const { install: toInstall = [], restart } = requested;
  const toUpgrade = (requested.upgrade ?? []).map((module) => (module === "all" ? "base" : module));
  requireCode(resolved, [...toInstall, ...toUpgrade]);
  const install = [...new Set([...plan.install, ...toInstall.filter((module) => !isInstalled(states, module))])].sort();
  const upgrade = [...new Set([...plan.upgrade, ...toUpgrade])].filter((module) => !install.includes(module)).sort();
  const absent = upgrade.find((module) => !isInstalled(states, module));
  if (absent)
    throw new ConflictError(`${absent} is not installed, so it cannot be upgraded. Use install_odoo_modules.`);
  const action =
    install.length > 0
      ? "install"
      : upgrade.length > 0
        ? "upgrade"
        : strongest([plan.action, restart ? "restart" : "none"]);
  return { ...plan, action, install, upgrade };
}
