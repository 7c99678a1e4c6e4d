import { posix } from "node:path";
import type { Change, Diff, ModuleDiff } from "../../diff/changes.ts";
import { TEST } from "../other-files.ts";
import type { Support } from "./expansion.ts";
import type { PythonFile } from "./file.ts";
import { type LoadedFile, Program } from "./program.ts";

export interface Sides<Value> {
  before: Value;
  after: Value;
}

/** A changed Python file. It is loaded when importing its module runs it, on either side. */
export interface PythonChange extends Sides<PythonFile | undefined> {
  module: string;
  name: string;
  path: string;
  loaded: Sides<boolean>;
}

/** Files that a browser loads, or that people read. */
const NOT_READ_BY_PYTHON = /^static\/.*\.(js|s?css|xml|png|jpe?g|svg|gif)$|\.(py|md|rst)$/i;

/** The Python side of a diff. */
export class PythonDiff {
  readonly programs: Sides<Program>;
  /** Other changed files, which Python may read by name. */
  readonly resources: (Change & { module: string })[];

  constructor(
    diff: Diff,
    readonly modules: ModuleDiff[],
  ) {
    this.programs = { before: new Program(diff.before), after: new Program(diff.after) };
    this.resources = modules.flatMap(({ module, changes }) =>
      changes
        .filter(({ name }) => !NOT_READ_BY_PYTHON.test(name) && !TEST.test(name))
        .map((change) => ({ ...change, module })),
    );
  }

  async bothSides<Value>(get: (program: Program, side: keyof Sides<Value>) => Promise<Value>): Promise<Sides<Value>> {
    const [before, after] = await Promise.all([get(this.programs.before, "before"), get(this.programs.after, "after")]);
    return { before, after };
  }

  loaded(module: string): Promise<Sides<LoadedFile[]>> {
    return this.bothSides((program) => program.loaded(module));
  }

  changes(): Promise<PythonChange[]> {
    const describe = async (module: string, { name, path }: Change): Promise<PythonChange> => ({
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

  resourcesOn(side: keyof Sides<unknown>): Map<string, Support> {
    return new Map(
      this.resources.map((change) => {
        const name = posix.basename(change.name);
        return [name, { path: change.path, name, code: () => change[side]?.id ?? "" }];
      }),
    );
  }
}
