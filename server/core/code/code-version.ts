import { EMPTY_TREE_ID } from "../../drivers/git/object-store.ts";

/** One exact version of a repository. */
export interface CodeVersion {
  /** The repository's address, or the developer's folder. It names the cache that holds the trees. */
  origin: string;
  commit: string | null;
  subject: string;
  /** The commit's tree, with its Git LFS files, its submodules and a doodba project's repositories. */
  committed: string;
  /** The same with uncommitted edits. */
  tree: string;
  /** The names of the modules that Git ignores in a developer's folder. Most are in clones of shared repositories. */
  ignoredModules?: string[];
}

/** A commit of another repository that is part of some code: a submodule, or one merge of a doodba repository. */
export interface CodePart {
  kind: "submodule" | "merge";
  path: string;
  url: string;
  commit: string;
}

export const NO_CODE: CodeVersion = {
  origin: "",
  commit: null,
  subject: "",
  committed: EMPTY_TREE_ID,
  tree: EMPTY_TREE_ID,
};

export interface ExtraAddonsPin {
  name: string;
  branch: string;
  code: CodeVersion;
  /** The entry of branchyard.toml that this answers, if one does. The pin moves only when that entry changes. */
  declaration?: string;
}

/** All the code that an Odoo runs besides its image. */
export interface ReleaseSource {
  branch: string;
  code: CodeVersion;
  extras: ExtraAddonsPin[];
}

/** Leaves out whatever else a release holds, which must not be stored with its code. */
export function sourceOf({ branch, code, extras }: ReleaseSource): ReleaseSource {
  return { branch, code, extras };
}

export interface PinView {
  name: string;
  branch: string;
  commit: string | null;
}

export function describePin({ name, branch, code }: ExtraAddonsPin): PinView {
  return { name, branch, commit: code.commit };
}
