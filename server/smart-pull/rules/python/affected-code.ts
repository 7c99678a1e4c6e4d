import type { Statement } from "../../parsers/python/statement.ts";
import type { PythonFile } from "../../python/file.ts";
import type { Definition } from "../../python/resolve.ts";
import { mayBeReferenced } from "./changed-names.ts";

/**
 * The code that may rest on a change: what mentions a changed name, or a name defined from one.
 * It goes by text, so it finds too much rather than too little, and spares working out the rest.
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
      // What a star import brings in cannot be told by name.
      const mentioning = fresh.includes("*") ? files : files.filter(({ text }) => mention.test(text));
      const defined = new Set(mentioning.flatMap((file) => namesDefinedFrom(file, mention)));
      fresh = [...defined].filter((name) => !this.names.has(name));
      for (const file of mentioning) this.files.add(file);
      for (const name of fresh) this.names.add(name);
    }
    this.mention = patternFor([...this.names]);
  }

  /** Gives the same answer on both sides of the diff, so that what is left out cannot look like a change. */
  includes({ name, statements, owner }: Definition): boolean {
    if (this.names.has("*") || this.names.has(name) || this.changedMembers.has(name)) return true;
    // A class that comes, goes or turns to another model takes all its members along.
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
