import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type TranslationFile, translationDigest } from "../../server/core/environments/exec/translations.ts";
import { commandLine } from "../../server/support/command-line.ts";
import { ConflictError, ignoreMissing, NotFoundError } from "../../server/support/errors.ts";
import { writeBeneath } from "../../server/support/write-beneath.ts";
import { Client } from "../client.ts";
import { projectFolder, type Words, warnIfBehindCheckout } from "../current-checkout.ts";
import { withProgress } from "../progress.ts";
import { requireModules } from "./modules.ts";

/** Odoo stamps each export with the time, which would make every file look changed. */
const DATES = /^"(POT-Creation|PO-Revision)-Date: .*\n/gm;

export async function translations(words: Words, { languages }: { languages?: string }): Promise<void> {
  const client = await Client.connect();
  const { env_name, modules, inferred } = await requireModules(client, words);
  await warnIfBehindCheckout(inferred);
  const root = inferred?.environment.local_path ?? (await projectFolder());
  const { result } = await withProgress((onProgress) =>
    client.call<{ files: TranslationFile[] }>("export_translations", { env_name, modules, languages }, onProgress),
  );
  const foreign = result.files.find(
    ({ path, in_repository }) => !in_repository || !existsSync(join(root, path, "../..")),
  );
  if (foreign)
    throw new NotFoundError(
      `${root} does not hold ${foreign.module}, so nothing was written. Run this in its checkout, or call export_translations to print the files.`,
    );
  if (result.files.length === 0) console.log("There is nothing to translate.");
  const states = await Promise.all(result.files.map((file) => stateOf(root, file)));
  const edited = result.files.find((_, at) => states[at] === "edited");
  if (edited)
    throw new ConflictError(
      `${edited.path} has changes that "${env_name}" lacks, so nothing was written. Apply them with \`${commandLine("pull", [env_name])}\` first.`,
    );
  for (const [at, { path, content }] of result.files.entries()) {
    if (states[at] === "outdated") await writeBeneath(root, path, content);
    console.log(states[at] === "outdated" ? `Wrote ${path}.` : `${path} is up to date.`);
  }
}

/** A template holds nobody's work, so it never counts as edited. */
async function stateOf(
  root: string,
  { path, language, replaces, content }: TranslationFile,
): Promise<"current" | "outdated" | "edited"> {
  const present = await readFile(join(root, path)).catch(ignoreMissing);
  if (String(present).replace(DATES, "") === content.replace(DATES, "")) return "current";
  return present && language && translationDigest(present) !== replaces ? "edited" : "outdated";
}
