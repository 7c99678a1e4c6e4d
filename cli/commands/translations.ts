import { existsSync } from "node:fs";
import { copyFile, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { TranslationFile } from "../../server/core/environments/exec/translations.ts";
import { LocalRepository } from "../../server/drivers/git/local-repository.ts";
import { ignoreMissing, NotFoundError } from "../../server/support/errors.ts";
import { timestamp } from "../../server/support/time.ts";
import { writeBeneath } from "../../server/support/write-beneath.ts";
import { Client } from "../client.ts";
import { projectFolder, warnIfBehindCheckout } from "../current-checkout.ts";
import { withProgress } from "../progress.ts";
import { requireModules } from "./modules.ts";

/** Odoo stamps each export with the time, which would make every file look changed. */
const DATES = /^"(POT-Creation|PO-Revision)-Date: .*\n/gm;

export async function translations(
  words: (string | undefined)[],
  { languages }: { languages?: string },
): Promise<void> {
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
  for (const file of result.files) await write(root, file);
}

async function write(root: string, { path, language, content }: TranslationFile): Promise<void> {
  const before = await readFile(join(root, path), "utf8").catch(ignoreMissing);
  if (before?.replace(DATES, "") === content.replace(DATES, "")) return console.log(`${path} is up to date.`);
  // Translations that were typed since the last pull exist nowhere else.
  if (before !== undefined && language && !(await (await LocalRepository.find(root))?.isCommitted(path))) {
    const copy = `${path}.${timestamp()}.bak`;
    await copyFile(join(root, path), join(root, copy));
    console.error(`${path} was not committed, so ${copy} keeps what it held.`);
  }
  await writeBeneath(root, path, content);
  console.log(`Wrote ${path}.`);
}
