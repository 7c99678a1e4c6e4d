import { posix } from "node:path";
import { odooFeatures } from "../../support/odoo-versions.ts";
import { plural } from "../../support/text.ts";
import { type ChangedFile, type ModuleDiff, seriesFor } from "../diff/diff.ts";
import { upgradeToBeSafe } from "../diff/limits.ts";
import type { Revision } from "../diff/revision.ts";
import { type Message, parsePo } from "../parsers/po.ts";
import type { ParseError } from "../parsers/source.ts";
import type { RuleResult } from "../plan.ts";
import { isLoaded, languageOf, poFilesBeside } from "./languages.ts";

export const TRANSLATION_FILE = /^i18n(_extra)?\/[^/]+\.pot?$/;

/** Each map is keyed by where a translation is used and by its source text. */
interface Terms {
  stored: Map<string, string>;
  code: Map<string, string>;
  /** Odoo ignores these translations because the .pot file lacks them. */
  ignored: Map<string, string>;
}

/** Translations that the database stores need an upgrade. Those of terms in code need a restart. */
export function classifyTranslation(diff: ModuleDiff, change: ChangedFile): Promise<RuleResult[]> {
  return change.name.endsWith(".pot") ? classifyPotFile(diff, change) : classifyPoFile(diff, change.name);
}

/** A .pot file matters only because the .po files beside it take their references from it. */
async function classifyPotFile(diff: ModuleDiff, change: ChangedFile): Promise<RuleResult[]> {
  const files = await poFilesBeside(diff, change);
  const loaded = files.filter((file) => isLoaded(diff, languageOf(file)));
  const translation = loaded.length < files.length ? "translation into a loaded language" : "translation";
  const results: RuleResult[] = [{ action: "none", reason: `translation template; no ${translation} changes with it` }];
  for (const file of loaded) {
    const found = await classifyPoFile(diff, file);
    results.push(...found.filter(({ action }) => action !== "refresh"));
    if (found.some(({ action }) => action === "upgrade")) break;
  }
  return results;
}

async function classifyPoFile(diff: ModuleDiff, name: string): Promise<RuleResult[]> {
  const { before, after, module } = diff;
  const [old, current] = await Promise.all([termsOf(before, module, name), termsOf(after, module, name)]);
  const upgrade = (reason: string): RuleResult => ({ action: "upgrade", reason, translations: true });
  const unreadable = ({ message }: ParseError): RuleResult => ({
    ...upgradeToBeSafe(`cannot be read (${message})`),
    translations: true,
  });
  if (current instanceof Error) return [unreadable(current)];
  if (old instanceof Error) return [unreadable(old)];

  const language = `\`${languageOf(name)}\``;
  const notApplied = (reason: string, warning: string): RuleResult => ({
    action: "refresh",
    reason,
    warnings: [`${module}/${name}: ${warning}`],
  });
  const results: RuleResult[] = [];
  const stored = countNew(old.stored, current.stored);
  if (stored > 0) results.push(upgrade(`${plural(stored, "translation")} into ${language} added or changed`));
  if (countNew(old.code, current.code) + countNew(current.code, old.code) > 0) {
    const reason = `translations of code into ${language} changed`;
    const series = seriesFor(diff);
    const inDatabase = series !== undefined && odooFeatures(series).storesCodeTranslations;
    results.push(inDatabase ? upgrade(reason) : { action: "restart", reason });
  }
  if (countNew(old.ignored, current.ignored) > 0) {
    results.push(
      notApplied("terms that the .pot file lacks", `Odoo ignores terms that ${module}.pot lacks. Export it again.`),
    );
  }
  if (stored === 0 && old.stored.size > current.stored.size) {
    results.push(
      notApplied("translations removed", "an upgrade does not delete removed translations. Clear them by hand."),
    );
  }
  return results.length > 0 ? results : [{ action: "refresh", reason: "no translation changed" }];
}

function countNew(old: Map<string, string>, current: Map<string, string>): number {
  return [...current].filter(([key, translation]) => old.get(key) !== translation).length;
}

async function termsOf(revision: Revision, module: string, name: string): Promise<Terms | ParseError> {
  const read = async (fileName: string): Promise<Message[] | ParseError | undefined> => {
    const file = await revision.file(module, fileName);
    return file && revision.parse(file, parsePo);
  };
  const [messages = [], template] = await Promise.all([read(name), read(`${posix.dirname(name)}/${module}.pot`)]);
  if (messages instanceof Error) return messages;
  if (template instanceof Error) return template;

  const usesBySource = template && new Map(template.map(({ source, uses }) => [source, uses]));
  const terms: Terms = { stored: new Map(), code: new Map(), ignored: new Map() };
  for (const { source, translation, uses } of messages.filter((message) => message.translation !== "")) {
    const effective = usesBySource ? usesBySource.get(source) : uses;
    if (!effective) terms.ignored.set(source, translation);
    for (const use of effective ?? []) {
      (use.startsWith("code:") ? terms.code : terms.stored).set(`${use} ${source}`, translation);
    }
  }
  return terms;
}
