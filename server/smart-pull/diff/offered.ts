import { stringsIn } from "../project/manifest.ts";
import type { Diff } from "./changes.ts";

/** A shared repository holds far more modules than a project wants, so a new one of those is not installed unasked. */
export async function isOnlyOffered({ before, after }: Diff, name: string): Promise<boolean> {
  const { offered = false, submodule } = after.modules.get(name) ?? {};
  if (submodule === undefined) return offered;
  const isFromOca = stringsIn((await after.manifest(name))?.values.author).some((author) => author.includes("(OCA)"));
  const arrivesWithOthers = after.project.modules.some(
    (other) => other.name !== name && other.submodule === submodule && !before.modules.has(other.name),
  );
  return isFromOca || arrivesWithOthers;
}
