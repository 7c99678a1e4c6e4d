import { memo } from "../../support/collections.ts";
import type { Revision } from "./revision.ts";

/** Returns the module and its direct and indirect dependencies in this repository. */
export async function withDependencies(revision: Revision, module: string): Promise<string[]> {
  const found = new Set([module]);
  for (const name of found) {
    for (const dependency of (await revision.manifest(name))?.depends ?? []) {
      if (revision.modules.has(dependency)) found.add(dependency);
    }
  }
  return [...found];
}

/** Returns the modules and their dependencies in this repository, each after those that it depends on. */
export async function inLoadOrder(revision: Revision, modules: string[]): Promise<string[]> {
  const all = new Set((await Promise.all(modules.map((name) => withDependencies(revision, name)))).flat());
  const depths = await Promise.all(
    [...all].map(async (name) => ({ name, depth: (await withDependencies(revision, name)).length })),
  );
  return depths.sort((left, right) => left.depth - right.depth).map(({ name }) => name);
}

/** Returns the modules and every installable module that depends on them, directly or not. */
export async function withDependents(revision: Revision, modules: string[]): Promise<string[]> {
  if (modules.length === 0) return [];
  const manifests = await Promise.all(
    [...revision.modules.keys()].map(async (name) => ({ name, file: await revision.manifestFile(name) })),
  );
  // Only a manifest that quotes a module's name can depend on it, so the other manifests are never parsed.
  const mentions = new Map<string, string[]>();
  for (const { name, file } of manifests) {
    for (const word of file?.bytes.toString("latin1").match(/(?<=["'])[\w-]+(?=["'])/g) ?? []) {
      if (revision.modules.has(word)) memo(mentions, word, (): string[] => []).push(name);
    }
  }
  const found = new Set(modules);
  for (const module of found) {
    for (const candidate of mentions.get(module) ?? []) {
      const manifest = await revision.manifest(candidate);
      if (manifest?.installable && manifest.depends.includes(module)) found.add(candidate);
    }
  }
  return [...found];
}
