import { traitsOf } from "../../support/odoo-versions.ts";
import { lineAt, SourceError } from "../parsers/source.ts";
import { type Manifest, stringsIn } from "../project/manifest.ts";

const LISTS = ["depends", "data", "demo"];

/** A value that parses, and still stops this Odoo version from loading the module. */
export function findInvalidValue(
  manifest: Manifest,
  source: string,
  series: string | undefined,
): SourceError | undefined {
  const { values, version, depends } = manifest;
  const wrong = (key: string, cause: string, nextStep: string): SourceError =>
    new SourceError(lineAt(source, Math.max(source.search(new RegExp(`["']${key}["']\\s*:`)), 0)), cause, nextStep);

  const notList = LISTS.find((key) => values[key] && typeof values[key] !== "object");
  if (notList) return wrong(notList, `\`${notList}\` is not a list`, "Put its value in square brackets.");
  const stray =
    Array.isArray(values.auto_install) && stringsIn(values.auto_install).find((name) => !depends.includes(name));
  if (stray)
    return wrong("auto_install", `\`auto_install\` names ${stray}, which is not in \`depends\``, "Add it there.");
  if (series && version !== undefined && !traitsOf(series).takesVersion(version)) {
    const nextStep = `Write it as "${series}.1.0.0" or "1.0.0".`;
    return wrong("version", `Odoo ${series} does not load a module with the version "${version}"`, nextStep);
  }
  return undefined;
}
