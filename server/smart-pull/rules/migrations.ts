import { compareVersions } from "../../support/odoo-versions.ts";
import { checkPython } from "../checks/syntax.ts";
import type { ChangedFile, ModuleDiff } from "../diff/diff.ts";
import type { Finding, RuleResult } from "../plan.ts";
import { majorVersionOf } from "../project/manifest.ts";
import { Program } from "../python/program.ts";

export const MIGRATION_SCRIPT = /^(?:migrations|upgrades)\/([^/]+)\/([^/]+)\.py$/;

/** Scripts in this folder run whenever the version goes up. */
const EVERY_VERSION = "0.0.0";

/** A changed migration script upgrades only if the new version makes Odoo run it. */
export async function classifyMigration(diff: ModuleDiff, { name, path, after }: ChangedFile): Promise<RuleResult> {
  const { module, manifests } = diff;
  const [, version = "", script = ""] = MIGRATION_SCRIPT.exec(name) ?? [];
  if (!after) return { action: "none", reason: "migration script removed" };
  if (!/^(pre|post|end)-/.test(script)) {
    return { action: "none", reason: "Odoo runs only scripts whose name starts with `pre-`, `post-` or `end-`" };
  }
  if (willRun(version, manifests)) {
    const file = await new Program(diff.after).file(module, name);
    if (file) await checkPython(diff, file);
    return { action: "upgrade", reason: `migration script for ${version}` };
  }
  const [from = "1.0", to = "1.0"] = [manifests.before.version, manifests.after.version];
  const cause = from === to ? `stays at ${to}` : `goes from ${from} to ${to}`;
  return {
    action: "none",
    reason: "migration script that no version bump reaches",
    warnings: [
      `${path} will not run: the version of \`${module}\` ${cause}. Raise the version and name the folder after it.`,
    ],
  };
}

/** A version bump also runs scripts that an earlier commit added. */
export async function migrationsThatRun({ after, module, manifests }: ModuleDiff): Promise<Finding[]> {
  if (manifests.before.version === manifests.after.version) return [];
  const folders = await Promise.all(["migrations", "upgrades"].map((name) => after.entry(module, name)));
  const entries = await Promise.all(
    folders.map((folder) => (folder?.kind === "directory" ? after.tree.list(folder.path) : [])),
  );
  const anyWillRun = entries.flat().some(({ name }) => /^\d/.test(name) && willRun(name, manifests));
  const path = after.modules.get(module)?.manifestPath ?? "";
  return anyWillRun ? [{ path, module, action: "none", reason: "runs migration scripts", mayRemoveMore: true }] : [];
}

function willRun(version: string, { before, after }: ModuleDiff["manifests"]): boolean {
  const [from = "1.0", to = "1.0"] = [before.version, after.version];
  return version === EVERY_VERSION ? isOlder(from, to) : isOlder(from, version) && !isOlder(to, version);
}

/** Either version may or may not start with Odoo's series, as in `19.0.1.2` and `1.2`. */
function isOlder(left: string, right: string): boolean {
  const hasSeries = (version: string): boolean => majorVersionOf(version) !== undefined;
  const comparable = (version: string): string =>
    hasSeries(version) && hasSeries(left) !== hasSeries(right) ? version.split(".").slice(2).join(".") : version;
  return compareVersions(comparable(left), comparable(right)) < 0;
}
