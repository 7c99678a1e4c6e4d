import { memo } from "../../support/collections.ts";
import { flatten, type Token } from "../parsers/python/tokens.ts";
import { assignedValue } from "./bindings.ts";
import { isFieldDeclaration, type PythonClass, type PythonFile } from "./file.ts";
import type { Program } from "./program.ts";
import { type Definition, resolveName } from "./resolve.ts";

export interface ModelIdentity {
  model: string;
  /** Lists the other models that the class inherits from. */
  parents: string[];
  /** This is false when the class extends a model that exists already. */
  defines: boolean;
}

/** Finds models and their methods in a set of modules. Nothing is read before the first search. */
export class Models {
  private readonly identities = new Map<PythonClass, Promise<ModelIdentity>>();
  private readonly searches = new Map<string, Promise<PythonClass[]>>();
  private files: Promise<PythonFile[]> | undefined;

  constructor(
    readonly program: Program,
    private readonly modules: () => Promise<string[]>,
  ) {}

  identify(owner: PythonClass): Promise<ModelIdentity> {
    return memo(this.identities, owner, async () => {
      const [name] = await this.stringsOf(owner, "_name");
      const inherited = await this.stringsOf(owner, "_inherit");
      const derived = owner.name.replace(/(?<=[^_])([A-Z])/g, ".$1").toLowerCase();
      const model = name ?? (inherited.length === 1 ? inherited[0] : undefined) ?? derived;
      return { model, parents: inherited.filter((parent) => parent !== model), defines: !inherited.includes(model) };
    });
  }

  async isDefined(model: string): Promise<boolean> {
    return (await this.identitiesOf(model)).some(({ defines }) => defines);
  }

  /** Finds the classes that define or extend a model, in the order of the modules. */
  async classesOf(model: string): Promise<PythonClass[]> {
    // Since Odoo 19, the class's own name can stand for `_name`.
    const className = model.replace(/(?:^|\.)(.)/g, (_, letter: string) => letter.toUpperCase());
    const mentions = ({ text }: PythonFile): boolean => text.includes(model) || text.includes(`class ${className}`);
    const candidates = await this.classesIn(mentions, `classes ${model}`);
    const identities = await Promise.all(candidates.map((owner) => this.identify(owner)));
    return candidates.filter((_, index) => identities[index]?.model === model);
  }

  /** Finds the models that have a member of this name. */
  async declaring(name: string): Promise<string[]> {
    const candidates = await this.classesIn((file) => file.mayDeclare(name), `member ${name}`);
    const owners = candidates.filter(({ members }) => members.has(name));
    return (await Promise.all(owners.map((owner) => this.identify(owner)))).map(({ model }) => model);
  }

  /** Finds the models that inherit directly from a model, or from the plain class of that name. */
  async childrenOf(name: string): Promise<string[]> {
    const children: string[] = [];
    for (const owner of await this.classesIn(({ text }) => text.includes(name), `model ${name}`)) {
      const { model, parents } = await this.identify(owner);
      if (parents.includes(name) || owner.bases.some((base) => base.at(-1)?.text === name)) children.push(model);
    }
    return children;
  }

  /** Returns a model, or a plain class, and the models that inherit from it, directly or not. */
  async withDescendants(name: string): Promise<string[]> {
    const found = new Set([name]);
    for (const parent of found) for (const child of await this.childrenOf(parent)) found.add(child);
    return [...found];
  }

  /** Finds the models from outside these modules that a model or a plain class is part of, or inherits from. */
  async outsideRelativesOf(name: string, isModel: boolean): Promise<string[]> {
    const descendants = (await this.withDescendants(name)).slice(isModel ? 0 : 1);
    const outside: string[] = [];
    for (const model of await this.withAncestors(descendants)) if (!(await this.isDefined(model))) outside.push(model);
    return outside;
  }

  /** Finds every definition of a method or attribute in the model, its ancestors and its descendants. */
  async members(model: string, name: string): Promise<Definition[]> {
    const found: Definition[] = [];
    for (const owner of await this.classesIn((file) => file.mayDeclare(name), `member ${name}`)) {
      const statements = owner.members.get(name);
      if (!statements || isFieldDeclaration(statements)) continue;
      const other = (await this.identify(owner)).model;
      if (other === model || (await this.inherits(model, other)) || (await this.inherits(other, model))) {
        found.push({ file: owner.file, owner, name, statements });
      }
    }
    return found;
  }

  private async inherits(model: string, ancestor: string): Promise<boolean> {
    return (await this.withAncestors([model])).has(ancestor);
  }

  private async withAncestors(models: string[]): Promise<Set<string>> {
    const lineage = new Set(models);
    for (const name of lineage) {
      for (const parent of (await this.identitiesOf(name)).flatMap(({ parents }) => parents)) lineage.add(parent);
    }
    return lineage;
  }

  private async identitiesOf(model: string): Promise<ModelIdentity[]> {
    const candidates = await this.classesIn(({ text }) => text.includes(model), `model ${model}`);
    const identities = await Promise.all(candidates.map((owner) => this.identify(owner)));
    return identities.filter((identity) => identity.model === model);
  }

  /** Returns the model classes of the files whose text passes a test. The other files are not parsed. */
  private classesIn(test: (file: PythonFile) => boolean, key: string): Promise<PythonClass[]> {
    return memo(this.searches, key, async () => {
      this.files ??= this.loadFiles();
      const files = (await this.files).filter(test);
      return files.flatMap(({ classes }) => classes.filter(({ isModel }) => isModel));
    });
  }

  private async loadFiles(): Promise<PythonFile[]> {
    const loaded = await Promise.all((await this.modules()).map((module) => this.program.loaded(module)));
    return loaded.flat().map(({ file }) => file);
  }

  /** Returns the strings in an attribute's value, or in the constants that it names. */
  private async stringsOf({ file, members }: PythonClass, attribute: string): Promise<string[]> {
    const tokensOf = (statements: Definition["statements"] = []): Token[] =>
      flatten(statements.flatMap((statement) => assignedValue(statement) ?? []));
    const strings: string[] = [];
    for (const token of tokensOf(members.get(attribute))) {
      const constant =
        token.kind === "name"
          ? (members.get(token.text) ??
            (await resolveName(this.program, file, [token.text])).definitions[0]?.statements)
          : undefined;
      strings.push(
        ...(constant ? tokensOf(constant) : [token]).flatMap(({ kind, text }) => (kind === "string" ? text : [])),
      );
    }
    return strings;
  }
}
