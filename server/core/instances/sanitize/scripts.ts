import { existsSync } from "node:fs";
import { cp, readdir, readFile, rename, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { readFile as readFromTree } from "../../../smart-pull/project/files.ts";
import { locate, SANITIZE_FOLDERS, type TextFile } from "../../../smart-pull/project/layout.ts";
import { ignoreMissing, LimitError, messageOf, SanitizeError } from "../../../support/errors.ts";
import { packagePath } from "../../../support/package.ts";
import { decodeText } from "../../../support/text.ts";
import type { Tree } from "../../../support/tree.ts";

const MAX_SCRIPT_BYTES = 16 * 1024 * 1024;

export interface Script extends TextFile {
  language: "sql" | "py";
  /** It runs again after each install or upgrade. */
  always: boolean;
}

/** Only once: what the team removes stays removed. */
export async function seedTeamScripts(folder: string): Promise<void> {
  if (existsSync(folder)) return;
  const draft = `${folder}.draft`;
  await rm(draft, { recursive: true, force: true });
  await cp(packagePath("sanitize"), draft, { recursive: true, filter: (path) => basename(path) !== "recipes" });
  await rename(draft, folder);
}

/** The team's scripts, then the repository's. */
export async function readScripts(teamFolder: string, tree: Tree): Promise<Script[]> {
  const teamFiles = (await readdir(teamFolder).catch(ignoreMissing)) ?? [];
  const scripts = await inOrder(teamFolder, teamFiles, readFile);
  for (const name of SANITIZE_FOLDERS) {
    const folder = await locate(tree, name);
    const files = folder ? (await tree.list(folder.path)).map((entry) => entry.name) : [];
    scripts.push(...(await inOrder(folder?.path ?? name, files, (path) => readFromTree(tree, path))));
  }
  return scripts;
}

async function inOrder(
  folder: string,
  names: string[],
  read: (path: string) => Promise<Buffer | undefined>,
): Promise<Script[]> {
  const sorted = names
    .filter((name) => !name.startsWith("."))
    .sort((a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1));
  const scripts: Script[] = [];
  for (const language of ["sql", "py"] as const) {
    for (const name of sorted.filter((candidate) => candidate.toLowerCase().endsWith(`.${language}`))) {
      const path = join(folder, name);
      // Skipping a script that cannot be read would leave the copy less safe than its author believes.
      const bytes = await read(path).catch(messageOf);
      if (!Buffer.isBuffer(bytes)) {
        throw new SanitizeError(
          `${path} cannot be read: ${bytes ?? "it is no file of the repository"}. Repair or remove it.`,
        );
      }
      if (bytes.length > MAX_SCRIPT_BYTES) throw new LimitError(`${path} is larger than 16 MB. Split it.`);
      scripts.push({ path, text: decodeText(bytes, path), language, always: /\.always\./i.test(name) });
    }
  }
  return scripts;
}
