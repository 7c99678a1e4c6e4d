import { posix } from "node:path";
import { filesOfModules, ignoredModules, moduleFolders } from "../../drivers/git/local-modules.ts";
import { LocalRepository } from "../../drivers/git/local-repository.ts";
import { mergeTrees } from "../../drivers/git/merge.ts";
import type { ObjectStore } from "../../drivers/git/object-store.ts";
import { encodePath } from "../../drivers/git/plumbing.ts";
import { WorkTree } from "../../drivers/git/work-tree.ts";
import { ConflictError } from "../../support/errors.ts";
import type { Job } from "../jobs/job.ts";
import type { CodeVersion } from "./code-version.ts";
import { checkLocalFolder } from "./local-check.ts";

/** The folder that a container sees as /mnt/extra-addons. */
export interface Checkout {
  /** The code, with the tree that the folder holds now. With a job, it is checked for being served. */
  read(code: CodeVersion, job?: Job): Promise<CodeVersion>;
  write(tree: string): Promise<void>;
  /** Lets the asset bundles that were compiled into a template stay valid for files that have not changed. */
  keepBundlesValid(): Promise<void>;
  /** `target`, with what changed from `base` to `edited` carried over. */
  carryEdits(base: string, edited: string, target: string): Promise<string>;
  patch(from: string, to: string): Promise<Buffer>;
}

interface CheckoutPaths {
  directory: string;
  index: string;
}

/** A container on another machine has a copy of the folder, which these two keep equal to it. */
export interface CheckoutPlace extends CheckoutPaths {
  send(): Promise<void>;
  fetch(): Promise<void>;
}

export function ownCheckout(store: ObjectStore, { directory, index, send, fetch }: CheckoutPlace): Checkout {
  const files = new WorkTree(store, directory, index);
  return {
    read: async (code) => ({ ...code, tree: await fetch().then(() => files.capture()) }),
    write: (tree) => files.write(tree).then(send),
    keepBundlesValid: () => files.setMtimesFromContent(/\/static\/.*\.(js|css|scss|sass|less|xml)$/).then(send),
    patch: (from, to) => store.patch(from, to),
    async carryEdits(base, ours, theirs) {
      const merge = await mergeTrees(store, { base, ours, theirs });
      if ("tree" in merge) return merge.tree;
      throw new ConflictError(
        `Edits made inside the checkout conflict with the incoming code in: ${merge.conflicts.join(", ")}\n` +
          "Nothing was changed. Call export_changes to get the edits as a patch, or discard_changes to set them aside.",
      );
    },
  };
}

/** A developer's own working tree, which is served as it is and never written. Odoo gets a copy of a `mirrored` one. */
export function localFolderCheckout(
  store: ObjectStore,
  { directory, index }: CheckoutPaths,
  mirrored = false,
): Checkout {
  const files = new WorkTree(store, directory, index);
  return {
    async read(code, job) {
      const repository = await LocalRepository.find(directory);
      const [head, tracked = [], modules] = await Promise.all([
        repository?.head(),
        repository?.trackedDespiteIgnore(directory),
        moduleFolders(directory),
      ]);
      const ignored = await ignoredModules(store, directory, modules);
      const tree = await files.capture([...tracked, ...(await filesOfModules(directory, ignored)).map(encodePath)]);
      if (job) await checkLocalFolder(store, { directory, modules, mirrored }, [code.tree, tree], job);
      return {
        origin: code.origin,
        commit: head?.commit ?? null,
        subject: head?.subject ?? "",
        committed: tree,
        tree,
        ...(ignored.length > 0 && { ignoredModules: ignored.map((path) => posix.basename(path)) }),
      };
    },
    write: async () => undefined,
    keepBundlesValid: async () => undefined,
    patch: (from, to) => store.patch(from, to),
    carryEdits: async (_base, edited) => edited,
  };
}
