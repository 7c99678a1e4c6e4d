import { readManifest } from "../../../smart-pull/project/manifest.ts";
import { storedVersion } from "../../../support/odoo-versions.ts";
import { imageModule } from "../../host/images/image-facts.ts";
import type { Instance } from "../../instances/instance.ts";
import { isInstalled, readModuleStates } from "../../instances/module-loading.ts";
import type { ResolvedRelease } from "../../instances/release-resolver.ts";

export interface ModuleView {
  name: string;
  state: string;
  database_version: string | null;
  /** Null for Odoo's own modules, and for those whose code is absent. */
  code_version: string | null;
  /** Where its code is. Null when that is absent. */
  source: "repository" | "extra" | "odoo" | null;
  /** It is installed, and its code is absent or at another version. */
  drift: boolean;
}

/** Also lists modules that are in the code but not yet known to the database. */
export async function listModules(
  instance: Instance,
  resolved: ResolvedRelease,
  filter: { name?: string; state: string },
): Promise<ModuleView[]> {
  const states = await readModuleStates(instance);
  const stateOf = (name: string): string => states.get(name)?.state ?? "uninstalled";
  const names = [...new Set([...states.keys(), ...resolved.modules.keys()])]
    .filter((name) => name.toLowerCase().includes(filter.name?.toLowerCase() ?? ""))
    .filter((name) => filter.state === "all" || stateOf(name) === filter.state)
    .sort();
  return Promise.all(
    names.map(async (name): Promise<ModuleView> => {
      const module = resolved.modules.get(name);
      const manifest = module && (await readManifest(module.tree, module).catch(() => undefined));
      const inCode = manifest ? storedVersion(resolved.image.series, manifest.version) : null;
      const inDatabase = states.get(name)?.version ?? null;
      const inImage = imageModule(resolved.image, name) ? "odoo" : null;
      const source = module ? (module.tree === resolved.tree ? "repository" : "extra") : inImage;
      const drift =
        isInstalled(states, name) &&
        ((!source && !states.get(name)?.imported) || (inCode !== null && inCode !== inDatabase));
      return { name, state: stateOf(name), database_version: inDatabase, code_version: inCode, source, drift };
    }),
  );
}
