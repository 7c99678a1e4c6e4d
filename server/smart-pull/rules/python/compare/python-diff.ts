import { posix } from "node:path";
import type { BeforeAfter, ChangedFile, Diff, ModuleDiff } from "../../../diff/diff.ts";
import type { PythonFile } from "../../../python/file.ts";
import type { CodeReference } from "../../../python/fingerprint.ts";
import { type LoadedFile, Program } from "../../../python/program.ts";
import { TEST_FILE } from "../../static-and-other-files.ts";
import { OdooSql } from "../odoo-sql.ts";

/** Holds both versions of a changed Python file. `loaded` says whether importing its module runs it. */
export interface ChangedPythonFile extends BeforeAfter<PythonFile | undefined> {
  module: string;
  name: string;
  path: string;
  loaded: BeforeAfter<boolean>;
}

/** These files are for browsers or for people. */
const NOT_READ_BY_PYTHON = /^static\/.*\.(js|s?css|xml|png|jpe?g|svg|gif)$|\.(py|md|rst)$/i;

/** Holds the Python code on both sides of a diff. */
export class PythonDiff {
  readonly programs: BeforeAfter<Program>;
  readonly odooSql: OdooSql;
  /** Resources are the other changed files, which Python may read by name. */
  readonly resources: (ChangedFile & { module: string })[];

  constructor(
    readonly diff: Diff,
    readonly modules: ModuleDiff[],
  ) {
    this.programs = { before: new Program(diff.before), after: new Program(diff.after) };
    this.odooSql = new OdooSql(diff);
    this.resources = modules.flatMap(({ module, changes }) =>
      changes
        .filter(({ name }) => !NOT_READ_BY_PYTHON.test(name) && !TEST_FILE.test(name))
        .map((change) => ({ ...change, module })),
    );
  }

  async bothSides<Value>(
    get: (program: Program, side: keyof BeforeAfter<Value>) => Promise<Value>,
  ): Promise<BeforeAfter<Value>> {
    const [before, after] = await Promise.all([get(this.programs.before, "before"), get(this.programs.after, "after")]);
    return { before, after };
  }

  loaded(module: string): Promise<BeforeAfter<LoadedFile[]>> {
    return this.bothSides((program) => program.loaded(module));
  }

  changes(): Promise<ChangedPythonFile[]> {
    const describe = async (module: string, { name, path }: ChangedFile): Promise<ChangedPythonFile> => ({
      module,
      name,
      path,
      ...(await this.bothSides((program) => program.file(module, name))),
      loaded: await this.bothSides(async (program) =>
        (await program.loaded(module)).some(({ file }) => file.name === name),
      ),
    });
    return Promise.all(
      this.modules.flatMap(({ module, changes }) =>
        changes.filter(({ name }) => name.endsWith(".py")).map((change) => describe(module, change)),
      ),
    );
  }

  resourcesOn(side: keyof BeforeAfter<unknown>): Map<string, CodeReference> {
    return new Map(
      this.resources.map((change) => {
        const name = posix.basename(change.name);
        return [name, { path: change.path, name, code: () => change[side]?.id ?? "" }];
      }),
    );
  }
}
