import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { MANIFEST_NAMES } from "../server/smart-pull/project/modules.ts";
import { UsageError } from "../server/support/errors.ts";

/** Takes modules that are separated by spaces or commas. A path stands for the module that it is in. */
export function moduleNames(words: string[]): string[] {
  const names = words.flatMap((word) => word.split(",")).flatMap((name) => name.trim().replace(/\/$/, "") || []);
  return [...new Set(names.map((name) => (/[./]/.test(name) ? moduleAt(name) : name)))];
}

function moduleAt(path: string): string {
  for (let folder = resolve(path); existsSync(folder) && folder !== dirname(folder); folder = dirname(folder))
    if (MANIFEST_NAMES.some((name) => existsSync(join(folder, name)))) return basename(folder);
  throw new UsageError(`"${path}" is neither an environment nor a path inside a module. Name the modules.`);
}
