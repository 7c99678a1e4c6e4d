import type { Tree } from "../../support/tree.ts";
import type { ServedModule } from "./addons.ts";
import { readManifest } from "./manifest.ts";
import type { Project } from "./project.ts";

export interface OwnModule extends ServedModule {
  depends: string[];
}

/**
 * The installable modules that a project writes itself, as opposed to those of the shared repositories in it. One whose
 * manifest is broken counts, so that installing it says what is wrong.
 */
export async function ownModules(tree: Tree, project: Project, ignored: string[] = []): Promise<OwnModule[]> {
  const own = project.modules.filter(
    ({ name, offered, submodule }) => !offered && submodule === undefined && !ignored.includes(name),
  );
  const manifests = await Promise.all(own.map((module) => readManifest(tree, module).catch(() => undefined)));
  return own.flatMap((module, at) =>
    manifests[at]?.installable === false ? [] : { ...module, depends: manifests[at]?.depends ?? [] },
  );
}
