import { posix } from "node:path";
import type { Instance } from "../../instances/instance.ts";
import type { ResolvedRelease } from "../../instances/release-resolver.ts";

export interface TranslationFile {
  module: string;
  /** Null for the template, the `.pot` file. */
  language: string | null;
  /** Where the file belongs in the repository. For a module from elsewhere, the path starts at the module. */
  path: string;
  in_repository: boolean;
  content: string;
}

type ExportedFile = Pick<TranslationFile, "module" | "language" | "content"> & { name: string };

/** Leaves out the modules that have nothing to translate. */
export async function exportTranslations(
  { odoo }: Instance,
  resolved: ResolvedRelease,
  request: { modules: string[]; languages: string[] },
): Promise<TranslationFile[]> {
  const exported = await odoo.bridge<ExportedFile[]>("export_translations", request);
  return exported
    .filter(({ content }) => content !== "")
    .map(({ name, ...file }) => {
      const module = resolved.modules.get(file.module);
      const in_repository = module?.pathPrefix === "";
      return { ...file, path: posix.join(in_repository ? module.realPath : file.module, "i18n", name), in_repository };
    });
}
