import { posix } from "node:path";
import { someOf } from "../../support/text.ts";
import type { ChangedFile, Diff } from "../diff/diff.ts";
import type { RuleResult } from "../plan.ts";

/** Says whether one of the database's languages takes translations with this code. With no database, any may. */
export function isLoaded({ languages }: Pick<Diff, "languages">, code: string): boolean {
  return languages?.flatMap(codesReadFor).includes(code) ?? true;
}

export function languageOf(poFile: string): string {
  return posix.parse(poFile).name;
}

export function notLoaded(codes: string[]): string {
  const names = someOf(codes.map((code) => `\`${code}\``));
  return codes.length === 1 ? `language ${names} is not loaded` : `languages ${names} are not loaded`;
}

/** Follows Odoo 19's `get_base_langs`. Earlier versions read the same files, or fewer. */
function codesReadFor(language: string): string[] {
  const [base = ""] = language.split("_");
  const isLatinAmerican = base === "es" && language !== "es_ES";
  return [base, language, ...(isLatinAmerican ? ["es_419"] : []), ...(language === "zh_HK" ? ["zh_TW"] : [])];
}

/** Lists the .po files that take their references from a .pot file. */
export async function poFilesBeside({ after }: Diff, { name, path }: ChangedFile): Promise<string[]> {
  const entries = await after.tree.list(posix.dirname(path));
  return entries.flatMap((entry) => (entry.name.endsWith(".po") ? posix.join(posix.dirname(name), entry.name) : []));
}

/** A translation file that serves no loaded language needs nothing, whatever it holds. Odoo reads it with the language. */
export async function ifNotLoaded(diff: Diff, change: ChangedFile): Promise<RuleResult | undefined> {
  const isTemplate = change.name.endsWith(".pot");
  const codes = (isTemplate ? await poFilesBeside(diff, change) : [change.name]).map(languageOf);
  if (codes.length === 0 || codes.some((code) => isLoaded(diff, code))) return undefined;
  return { action: "none", reason: (isTemplate ? "translation template; " : "") + notLoaded(codes) };
}
