import { odooFeatures } from "../../support/odoo-versions.ts";
import type { Diff } from "../diff/diff.ts";
import { lineAt, SourceError } from "../parsers/source.ts";
import { type Manifest, stringsIn } from "../project/manifest.ts";

const LISTS = ["depends", "data", "demo"];

/** Finds why Odoo cannot load a module's manifest. An old mistake counts only if the module is installed. */
export async function findManifestError(diff: Diff, module: string): Promise<SourceError | undefined> {
  const [before, after] = await Promise.all([diff.before.manifestOrError(module), diff.after.manifestOrError(module)]);
  // Equal content is parsed once, so an unchanged manifest is the same object.
  if (after === before && !(after instanceof SourceError && diff.use?.isInstalled(module))) return undefined;
  if (after instanceof SourceError) return after;
  if (after instanceof Error || !after?.installable) return undefined;
  return findInvalidValue(after, String((await diff.after.manifestFile(module))?.bytes), diff.series);
}

/** Finds a value that is valid Python but stops this Odoo version from loading the module. */
function findInvalidValue(manifest: Manifest, source: string, series: string | undefined): SourceError | undefined {
  const { values, version, depends } = manifest;
  const wrong = (key: string, cause: string, nextStep: string): SourceError =>
    new SourceError(lineAt(source, Math.max(source.search(new RegExp(`["']${key}["']\\s*:`)), 0)), cause, nextStep);

  const notList = LISTS.find((key) => values[key] && typeof values[key] !== "object");
  if (notList) return wrong(notList, `\`${notList}\` is not a list`, "Put its value in square brackets.");
  const stray =
    Array.isArray(values.auto_install) && stringsIn(values.auto_install).find((name) => !depends.includes(name));
  if (stray)
    return wrong("auto_install", `\`auto_install\` names ${stray}, which is not in \`depends\``, "Add it there.");
  if (series && version !== undefined && !odooFeatures(series).takesVersion(version)) {
    const nextStep = `Write it as "${series}.1.0.0" or "1.0.0".`;
    return wrong("version", `Odoo ${series} does not load a module with the version "${version}"`, nextStep);
  }
  return undefined;
}
