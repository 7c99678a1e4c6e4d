import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { timestamp } from "../../../support/time.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "./environment.ts";

/** Changes made inside a checkout, which exist nowhere else. */
export class CheckoutEdits {
  constructor(private readonly patchesFolder: string) {}

  /** Empty when there are none. `tree` is what the checkout holds. */
  async export(environment: Environment): Promise<{ patch: Buffer; tree?: string }> {
    const { localPath, release, creating } = environment.record;
    if (localPath || creating || !existsSync(environment.instance.checkoutPlace.directory))
      return { patch: Buffer.alloc(0) };
    const checkout = await environment.checkout();
    const { committed, tree } = await checkout.read(release.code);
    return { patch: await checkout.patch(committed, tree), tree };
  }

  /** Writes the edits where they outlive the environment. `patch` is that file, if there were any. */
  async save(environment: Environment, job: Job): Promise<{ patch: string | null; tree?: string }> {
    const { patch, tree } = await this.export(environment);
    return { patch: await this.keep(environment, patch, job), tree };
  }

  /** Makes the checkout hold a tree. If it holds none of the known ones, the difference from the first is saved before. */
  async overwrite(environment: Environment, tree: string, known: string[], job: Job): Promise<void> {
    const { localPath, release } = environment.record;
    const checkout = await environment.checkout();
    const [expected = tree] = known;
    if (!localPath && existsSync(environment.instance.checkoutPlace.directory)) {
      // Nothing is to change, so whatever was edited meanwhile can stay.
      if (known.every((each) => each === tree)) return;
      const { tree: found } = await checkout.read(release.code);
      if (![tree, ...known].includes(found)) await this.keep(environment, await checkout.patch(expected, found), job);
    }
    await checkout.write(tree);
  }

  private async keep({ record }: Environment, patch: Buffer, job: Job): Promise<string | null> {
    if (patch.length === 0) return null;
    const path = join(this.patchesFolder, `${record.slug}-${timestamp()}.patch`);
    await mkdir(this.patchesFolder, { recursive: true });
    await writeFile(path, patch, { flush: true });
    job.warn(`Edits made inside the checkout were saved as ${path}; \`git apply\` brings them back.`);
    return path;
  }
}
