import { posix } from "node:path";
import { digest } from "../../../support/ids.ts";
import type { Instance } from "../../instances/instance.ts";
import type { ResolvedRelease } from "../../instances/release-resolver.ts";

export interface TranslationFile {
  module: string;
  /** Null for the template, the `.pot` file. */
  language: string | null;
  /** Where the file belongs in the repository. For a module from elsewhere, the path starts at the module. */
  path: string;
  in_repository: boolean;
  /** The `translationDigest` of the file that the environment has at that path, if it has one. */
  replaces: string | null;
  content: string;
}

type ExportedFile = Pick<TranslationFile, "module" | "language" | "content"> & { name: string };

/** The SHA-256 of a file without its carriage returns, which Git may add in a working tree. */
export function translationDigest(file: Buffer): string {
  return digest(String(file).replaceAll("\r", ""));
}

/** Leaves out the modules that have nothing to translate. */
export async function exportTranslations(
  { odoo }: Instance,
  resolved: ResolvedRelease,
  request: { modules: string[]; languages: string[] },
): Promise<TranslationFile[]> {
  const exported = await odoo.bridge<ExportedFile[]>("export_translations", request);
  const files = exported
    .filter(({ content }) => content !== "")
    .map(async ({ name, ...file }): Promise<TranslationFile> => {
      const module = resolved.modules.get(file.module);
      const in_repository = module?.pathPrefix === "";
      const path = posix.join(in_repository ? module.realPath : file.module, "i18n", name);
      const present = in_repository ? await module.tree.read(path) : undefined;
      return { ...file, path, in_repository, replaces: present ? translationDigest(present) : null };
    });
  return Promise.all(files);
}
