import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import type { Action } from "../../server/smart-pull/plan.ts";
import type { Files } from "./memory-tree.ts";

export interface Edit {
  path: string;
  /** The first occurrence of the first text becomes the second. */
  replace?: [string, string];
  write?: Files[string];
  move_to?: string;
  delete?: boolean;
}

export interface SmartPullCase {
  name: string;
  /** These edits are deployed first. */
  before?: Edit[];
  edits: Edit[];
  /** The case is about this Odoo series, and not about 19.0. */
  odoo?: string;
  action: Action;
  install: string[];
  upgrade: string[];
  warns?: boolean;
}

const FIXTURES = fileURLToPath(new URL("../fixtures/smart-pull", import.meta.url));
const BASE = join(FIXTURES, "base");

/** A repository with the modules `library` and `library_shop`. */
export const BASE_FILES: Record<string, string> = Object.fromEntries(
  readdirSync(BASE, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .map((path) => [relative(BASE, path), readFileSync(path, "utf8")]),
);

/** Commits on top of `BASE_FILES`, with what each needs on Odoo 19. */
export const CASES = readCases("cases.json");

/** Kinds of change that were found in the history of public addons and in Odoo's own SQL views. */
export const HISTORY_CASES = readCases("from-history.json");

function readCases(name: string): SmartPullCase[] {
  return JSON.parse(readFileSync(join(FIXTURES, name), "utf8"));
}

export function applyEdits(files: Files, edits: Edit[]): Files {
  return edits.reduce(applyEdit, files);
}

function applyEdit(files: Files, { path, replace, write, move_to }: Edit): Files {
  if (write !== undefined) return { ...files, [path]: write };
  if (replace) {
    const [old, current] = replace;
    const text = String(files[path]);
    if (!text.includes(old)) throw new Error(`${path} does not contain ${JSON.stringify(old)}.`);
    return { ...files, [path]: text.replace(old, () => current) };
  }
  return Object.fromEntries(
    Object.entries(files).flatMap(([name, content]) => {
      if (!`${name}/`.startsWith(`${path}/`)) return [[name, content]];
      return move_to ? [[move_to + name.slice(path.length), content]] : [];
    }),
  );
}
