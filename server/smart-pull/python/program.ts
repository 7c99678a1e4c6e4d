import { memo } from "../../support/collections.ts";
import type { Revision } from "../diff/revision.ts";
import { PythonFile } from "./file.ts";

export interface LoadedFile {
  file: PythonFile;
  /** The importer is the first file that imports this one. */
  importer: LoadedFile | undefined;
}

/** Holds the Python files of one revision, and knows which of them Odoo loads. */
export class Program {
  private readonly files = new Map<string, Promise<PythonFile | undefined>>();
  private readonly loadOrders = new Map<string, Promise<LoadedFile[]>>();

  constructor(readonly revision: Revision) {}

  file(module: string, name: string): Promise<PythonFile | undefined> {
    return memo(this.files, `${module}/${name}`, async () => {
      const source = await this.revision.file(module, name);
      return source && new PythonFile(this.revision, source, module, name);
    });
  }

  /** Finds the file for a dotted path such as `odoo.addons.library.models.book`. */
  async fileAt([root, addons, module, ...parts]: string[]): Promise<PythonFile | undefined> {
    if (root !== "odoo" || addons !== "addons" || !module) return undefined;
    const asPackage = await this.file(module, [...parts, "__init__.py"].join("/"));
    return asPackage ?? (parts.length > 0 ? this.file(module, `${parts.join("/")}.py`) : undefined);
  }

  /** Lists the files that importing the module runs, in the order in which they finish. */
  loaded(module: string): Promise<LoadedFile[]> {
    return memo(this.loadOrders, module, async () => {
      const started = new Set<PythonFile>();
      const finished: LoadedFile[] = [];
      const load = async (file: PythonFile | undefined, importer?: LoadedFile): Promise<void> => {
        if (!file || started.has(file)) return;
        started.add(file);
        const loaded = { file, importer };
        for (const imported of await this.importedBy(file)) await load(imported, loaded);
        finished.push(loaded);
      };
      await load(await this.file(module, "__init__.py"));
      return finished;
    });
  }

  /** Importing `a.b.c` runs `a` and `a.b` too. */
  private importedBy({ addonImports, module }: PythonFile): Promise<(PythonFile | undefined)[]> {
    const paths = addonImports.flatMap(({ loads }) =>
      loads[2] === module ? loads.slice(3).map((_, depth) => loads.slice(0, depth + 4)) : [],
    );
    return Promise.all(paths.map((path) => this.fileAt(path)));
  }
}
