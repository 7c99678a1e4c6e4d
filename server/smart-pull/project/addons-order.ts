import { posix } from "node:path";
import { parseIni } from "../../support/ini.ts";
import type { Tree } from "../../support/tree.ts";
import type { ContainerSetup } from "./compose.ts";
import { readTextFile } from "./layout.ts";

/** The official image expects a project here. */
const USUAL_MOUNT = "/mnt/extra-addons";
/** Matches the folder in which a server keeps Odoo's own addons. */
const CORE_ADDONS = /(-packages|\/odoo)\/odoo\/addons$/;

/** Sorts the folders by the addons path that the project's own servers use. Those not on it come last. */
export async function orderFolders(
  tree: Tree,
  folders: string[],
  { confFiles, setup }: { confFiles: string[]; setup: ContainerSetup },
): Promise<string[]> {
  const configured = (await Promise.all(confFiles.map((path) => addonsPathIn(tree, path)))).flat();
  const mounted = setup.mounts.map(({ target }) => target);
  const listed = [...configured, ...setup.addonsPath, ...mounted].flatMap((path) => {
    const clean = posix.normalize(path.trim().replaceAll("\\", "/")).replace(/\/$/, "");
    return folderFor(clean, folders, setup) ?? [];
  });
  return [...new Set([...listed, ...folders])];
}

async function addonsPathIn(tree: Tree, path: string): Promise<string[]> {
  try {
    const sections = parseIni((await readTextFile(tree, path))?.text ?? "", path);
    const value = [...sections.values()].map((options) => options.get("addons_path")).find(Boolean);
    return (
      value
        ?.replace(/\s[#;].*|["']/g, "")
        .split(/[,\n]/)
        .filter((each) => each.trim()) ?? []
    );
  } catch {
    // A broken odoo.conf is reported later, when it is read to configure Odoo.
    return [];
  }
}

/** The path comes from another machine, so it is matched to the folder with the longest common ending. */
function folderFor(path: string, folders: string[], { mounts }: ContainerSetup): string | undefined {
  for (const { source, target } of [...mounts, { source: ".", target: USUAL_MOUNT }]) {
    const mounted = `${path}/`.startsWith(`${target}/`) && posix.join(source, path.slice(target.length));
    if (mounted && folders.includes(mounted)) return mounted;
  }
  const parts = path.split("/").reverse();
  const score = (folder: string): number => {
    const own = folder.split("/").reverse();
    const shared = own.findIndex((part, at) => part !== parts[at]);
    if (shared < 0) return own.length + 0.5;
    return CORE_ADDONS.test(path) ? 0 : shared;
  };
  return folders.filter((folder) => score(folder) > 0).sort((a, b) => score(b) - score(a))[0];
}
