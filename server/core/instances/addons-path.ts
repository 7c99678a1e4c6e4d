import { posix } from "node:path";
import { LINKED_ADDONS } from "../../drivers/odoo/paths.ts";
import type { ServedModule } from "../../smart-pull/project/addons.ts";
import { folderOf } from "../../smart-pull/project/modules.ts";
import type { Project } from "../../smart-pull/project/project.ts";
import { someOf } from "../../support/text.ts";
import type { Tree } from "../../support/tree.ts";
import { type ImageFacts, imageModule } from "../host/images/image-facts.ts";

/** A repository as a container sees it. */
export interface MountedRepository extends Project {
  /** Goes before its paths in messages. It is empty for the project's own repository, and `name:` for extra addons. */
  pathPrefix: string;
  root: string;
  tree: Tree;
}

export type MountedModule = ServedModule & Pick<MountedRepository, "tree" | "pathPrefix">;

export interface AddonsPath {
  /** The copies that Odoo loads from the repository and its extra addons. */
  modules: Map<string, MountedModule>;
  /** Without the image's own folders. */
  addonsPath: string[];
  /** From a module's name to its folder, for those that Odoo reaches through a link. */
  links: Record<string, string>;
}

/** Decides which copy of each module is served. The image's comes first, then that of the earlier repository. */
export function resolveAddonsPath(
  repositories: MountedRepository[],
  image: ImageFacts,
): AddonsPath & { notes: string[] } {
  const modules: AddonsPath["modules"] = new Map();
  const folders = new Set<string>();
  const links: [string, string][] = [];
  const notes: string[] = [];
  for (const { pathPrefix, root, tree, modules: own } of repositories) {
    const inImage: string[] = [];
    const inEarlier: string[] = [];
    for (const module of own) {
      const { name, path, linked } = module;
      const earlier = modules.get(name);
      if (image.builtIn.includes(imageModule(image, name)?.folder ?? "")) inImage.push(pathPrefix + (path || name));
      else if (earlier)
        inEarlier.push(`${earlier.pathPrefix}${earlier.path || name} in place of ${pathPrefix}${path || name}`);
      else {
        modules.set(name, { ...module, tree, pathPrefix });
        if (linked) links.push([name, posix.join(root, path)]);
        else folders.add(posix.join(root, folderOf(module)));
      }
    }
    if (own.some(({ name }) => name === "base")) {
      notes.push(`${root} holds a copy of Odoo's own modules. Those of the image are served in their place.`);
    } else if (inImage.length > 0) {
      notes.push(
        `Not served, because Odoo loads the image's module of the same name first: ${someOf(inImage)}. ` +
          "Move the changes into a module that inherits from it, or into an image of your own.",
      );
    }
    if (inEarlier.length > 0) notes.push(`Two repositories have the same module. Odoo serves ${someOf(inEarlier)}.`);
  }
  const addonsPath = [...(links.length > 0 ? [LINKED_ADDONS] : []), ...folders];
  return { modules, addonsPath, links: Object.fromEntries(links), notes };
}
