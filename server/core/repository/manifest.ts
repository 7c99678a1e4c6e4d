import type { Tree } from "../../drivers/git/tree.ts";
import { readFile } from "./files.ts";
import type { Module } from "./modules.ts";

export interface Manifest {
  version: string | undefined;
  installable: boolean;
  depends: string[];
}

export async function readManifest(tree: Tree, module: Module): Promise<Manifest> {
  const text = String(await readFile(tree, module.manifestPath));
  const depends = /["']depends["']\s*:\s*\[([^\]]*)/.exec(text)?.[1] ?? "";
  return {
    version: /["']version["']\s*:\s*["']([^"']*)/.exec(text)?.[1],
    installable: !/["']installable["']\s*:\s*False/.test(text),
    depends: depends.match(/\w+/g) ?? [],
  };
}
