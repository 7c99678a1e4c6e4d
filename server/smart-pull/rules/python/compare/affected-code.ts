import { withDependents } from "../../../diff/dependencies.ts";
import type { Statement } from "../../../parsers/python/statement.ts";
import type { PythonFile } from "../../../python/file.ts";
import type { Definition } from "../../../python/resolve.ts";
import { hasSchemaMethod } from "../sql-methods.ts";
import { type ChangedNames, changedNames, mayBeReferenced } from "./changed-names.ts";
import type { ChangedPythonFile, PythonDiff } from "./python-diff.ts";

/** Narrows a diff to the code that it may affect, so that the rest is never parsed or compared. */
export async function findAffectedCode(python: PythonDiff, changes: ChangedPythonFile[]): Promise<AffectedCode> {
  const edits = changes.map(changedNames);
  const edited = [...changes, ...python.resources].map(({ module }) => module);
  const candidates = new Set([...edited, ...(await affectedDependents(python, edits))]);
  const loaded = await Promise.all([...candidates].map((module) => python.programs.after.loaded(module)));
  return new AffectedCode(
    [...edits.flatMap(({ names }) => names), ...python.resourcesOn("after").keys()],
    new Set(edits.flatMap(({ members }) => members)),
    loaded.flat().map(({ file }) => file),
  );
}

/** Finds the modules that depend on an edited one and could import or call what changed in it. */
async function affectedDependents(python: PythonDiff, edits: ChangedNames[]): Promise<string[]> {
  const { diff } = python;
  const sharing = edits.filter(({ importable, callable }) => importable || callable).map(({ module }) => module);
  const anyCallable = edits.some(({ callable }) => callable);
  const mayBeAffected = async (module: string): Promise<boolean> => {
    const [old, current] = await Promise.all([diff.before.entry(module, ""), diff.after.entry(module, "")]);
    // A changed module that is not compared file by file is already installed or upgraded as a whole.
    if (old?.id !== current?.id && !python.modules.some((compared) => compared.module === module)) return false;
    const files = await python.programs.after.loaded(module);
    const buildsSql = (file: PythonFile): boolean => hasSchemaMethod(file) || python.odooSql.mayBeExtendedIn(file);
    return files.some(({ file }) => file.text.includes("odoo.addons") || (anyCallable && buildsSql(file)));
  };
  const dependents = await withDependents(diff.after, [...new Set(sharing)]);
  const affected = await Promise.all(dependents.map(mayBeAffected));
  return dependents.filter((_, index) => affected[index]);
}

/**
 * Finds the code that mentions a changed name, or a name that is defined from one. It searches the text, so it may find
 * too much rather than too little.
 */
export class AffectedCode {
  readonly files = new Set<PythonFile>();
  private readonly names: Set<string>;
  private readonly mention: RegExp;

  constructor(
    changed: string[],
    private readonly changedMembers: Set<string>,
    files: PythonFile[],
  ) {
    this.names = new Set(changed);
    for (let fresh = [...this.names]; fresh.length > 0; ) {
      const mention = patternFor(fresh);
      // A star import can bring in any name.
      const mentioning = fresh.includes("*") ? files : files.filter(({ text }) => mention.test(text));
      const defined = new Set(mentioning.flatMap((file) => namesDefinedFrom(file, mention)));
      fresh = [...defined].filter((name) => !this.names.has(name));
      for (const file of mentioning) this.files.add(file);
      for (const name of fresh) this.names.add(name);
    }
    this.mention = patternFor([...this.names]);
  }

  /** Gives the same answer on both sides of the diff, so that a skipped member cannot look like a change. */
  includes({ name, statements, owner }: Definition): boolean {
    if (this.names.has("*") || this.names.has(name) || this.changedMembers.has(name)) return true;
    // All members of a class are affected when it is added, is removed or now extends another model.
    const identityChanged = ["_name", "_inherit"].some(
      (member) => this.changedMembers.has(member) || mentions(owner?.members.get(member) ?? [], this.mention),
    );
    return identityChanged || this.names.has(owner?.name ?? "") || mentions(statements, this.mention);
  }
}

function patternFor(names: string[]): RegExp {
  const alternatives = names.map((name) => name.replace(/\W/g, "\\$&")).join("|");
  return new RegExp(`(?<!\\w)(?:${alternatives || "(?!)"})(?!\\w)`);
}

function mentions(statements: Statement[], mention: RegExp): boolean {
  return statements.some(
    ({ text, decorators, body }) => mention.test(text) || mentions(decorators, mention) || mentions(body, mention),
  );
}

function namesDefinedFrom(file: PythonFile, mention: RegExp): string[] {
  const models = file.classes.filter(({ isModel }) => isModel);
  const globals = [...file.bindings].filter(([name]) => !models.some((owner) => owner.name === name));
  const members = models.flatMap((owner) => [...owner.members]).filter((member) => mayBeReferenced(...member));
  return [
    ...[...globals, ...members].flatMap(([name, statements]) => (mentions(statements, mention) ? name : [])),
    ...file.addonImports.flatMap(({ alias, target }) =>
      alias !== "*" && mention.test(target.at(-1) ?? "") ? alias : [],
    ),
  ];
}
